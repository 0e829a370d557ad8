//! Release 0.1.0's names and its `i64` ids, as a program written against it uses them.
#![allow(deprecated)]

use std::collections::HashMap;

use lockgrade::course::grades::{self, Grade};
use lockgrade::course::people::{self, Details};
use lockgrade::course::submissions::{self, Handin, Origin, State};
use lockgrade::course::{Membership, audit, courses, results, text};
use lockgrade::grading::submission_of;
use lockgrade::queue::Standing::Waiting;
use lockgrade::{db, ops, present, queue};

use super::TestApp;
use super::fixtures::{plain, points, report};

#[tokio::test]
async fn bare_ids_go_in_and_come_out() {
    let app = TestApp::paused().await;
    let assignment = &app.publish_with(&plain(), &points(100.0)).await;
    let conn = &mut app.db.write().await.unwrap();
    let course: i64 = courses::get(conn, 1).await.unwrap().id;
    let details = Details { name: "Test newcomer".into(), ..Details::default() };
    let user_id: i64 = people::enrol(conn, course, "newcomer", &details).await.unwrap();

    let files = &submission_of([("lock.c".into(), vec![])].into());
    let origin = Origin::Staff(Some(app.ta.id));
    let handin = Handin { assignment, user_id, origin, received_at: db::now(), key: None, files };
    let id: i64 = submissions::accept(conn, &handin).await.unwrap().id;
    assert_eq!(queue::standing(conn, id).await.unwrap(), Some(Waiting { ahead: 0 }));
    assert_eq!(&results::load(conn, id, None).await.unwrap().submission, files);

    results::mark(conn, id, None, State::Fault).await.unwrap();
    let ta = Membership::load(conn, app.ta.id, course).await.unwrap().unwrap();
    let attempts = submissions::attempts(conn, &ta, assignment, user_id).await.unwrap();
    assert_eq!((attempts[0].state, attempts[0].submitted_by), (State::Fault, Some(app.ta.id)));

    results::record(conn, id, None, &Ok(report(40.0))).await.unwrap();
    let grades: HashMap<i64, Grade> = grades::of_student(conn, &ta, user_id).await.unwrap();
    let grade = grades[&assignment.id];
    assert_eq!((grade.points, grade.submission_id), (Some(40.0), Some(id)));

    audit::log(conn, course, Some(user_id), "Tried", "").await.unwrap();
    let newest = audit::entries(conn, course, 0, 1).await.unwrap().remove(0);
    assert_eq!(newest.actor.as_deref(), Some("Test newcomer (newcomer)"));
}

#[test]
fn names_that_moved_are_still_at_their_old_paths() {
    let folder = tempfile::tempdir().unwrap();
    let database = ops::DataDir::new(folder.path()).database();
    ops::runtime().unwrap().block_on(ops::upgrade::prepare(&database, &db::MIGRATOR)).unwrap();
    assert!(!ops::is_disk_full(&sqlx::Error::RowNotFound));
    assert_eq!(text::counted(1200, "day"), "1200 days");
    assert!(present::fragment(&report(40.0), Some(7)).unwrap().contains("/submissions/7/drive"));
}
