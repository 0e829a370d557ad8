//! `lockgrade grade --record`, beside a running server.

use lockgrade::course::Role;
use lockgrade::course::policy::Policy;

use super::{Desk, RUBRIC, right, unfair, zipped};
use crate::web::TestApp;

async fn class_and_server() -> (Desk, TestApp, String) {
    let (desk, app) = (Desk::new(), TestApp::paused().await);
    let past_due = Policy {
        points: 10.0,
        due_at: Some(1000),
        closes_at: Some(2000),
        late_penalty: 50.0,
        ..Policy::default()
    };
    let url = app.publish_with(&desk.assignment(), &past_due).await.url();
    app.add_member(app.course, "bo", Role::Student).await;
    let files =
        [("student.c", unfair()), ("bo@example.edu.c", b"oops".to_vec()), ("stranger.c", right())];
    desk.write("class.zip", zipped(&files));
    let query = sqlx::query_scalar("SELECT file FROM pragma_database_list");
    let database: String = query.fetch_one(app.db.read()).await.unwrap();
    std::os::unix::fs::symlink(
        std::path::Path::new(&database).parent().unwrap(),
        desk.path("data"),
    )
    .unwrap();
    (desk, app, url)
}

#[tokio::test(flavor = "multi_thread")]
async fn recording_twice_or_uploading_too_stores_everything_once() {
    let (desk, app, url) = class_and_server().await;
    let ran = desk.grade("class.zip --record --data data");
    assert!(
        ran.says(0, "2 new, 0 there already, 1 left out")
            .out
            .contains("not recorded: nobody on the roster"),
        "{ran:?}"
    );
    desk.grade("class.zip --record --data data").says(0, "0 new, 2 there already, 1 left out");
    let zip = std::fs::read(desk.path("class.zip")).unwrap();
    app.ta
        .upload(&format!("{url}/bulk"), &[], &[("file", "class.zip", &zip)])
        .await
        .says(200, "Queued 0 Here already 2");

    for (table, rows) in [("submissions", 2), ("results", 2), ("jobs", 0)] {
        assert_eq!(app.count(&format!("SELECT count(*) FROM {table}")).await, rows, "{table}");
    }
    let grades = app.ta.get(&app.in_course("/gradebook/grades.csv")).await.body;
    assert!(
        grades.ends_with("Test bo,bo@example.edu,,,,\nTest student,student@example.edu,,,,6\n"),
        "{grades}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_published_rubric_of_the_chosen_course_is_recorded() {
    let (desk, app, _) = class_and_server().await;
    desk.grade("class.zip --record --data data --course 99")
        .says(2, "1 (Made-up course of instructor)");
    desk.lockgrade("grade class.zip --assignment ticket --record --data data")
        .says(2, "publish it on the server first");
    desk.write("quick/assignment.toml", RUBRIC.replace("= 60", "= 50"));
    desk.grade("class.zip --record --data data").says(2, "another version of quick");
    assert_eq!(app.count("SELECT count(*) FROM submissions").await, 0);
}
