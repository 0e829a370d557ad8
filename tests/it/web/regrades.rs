//! Staged regrades, through the real queue.

use lockgrade::course::Role;
use lockgrade::course::assignments::Published;

use super::fixtures::{FAIRNESS, finish, folder, grade, plain, points, right_lock, zip};
use super::{Reply, TestApp, corpus};

/// A version under which a lock that can starve a thread earns half.
async fn stage_stricter(app: &TestApp, assignment: &Published) -> Reply {
    let (url, stricter) =
        (format!("{}/regrade", assignment.url()), zip(&folder("plain", FAIRNESS)));
    app.instructor.upload(&url, &[("rubric", "upload")], &[("zip", "v2.zip", &stricter)]).await
}

async fn decide(app: &TestApp, assignment: &Published, decision: &str, regrade: i64) -> Reply {
    let url = format!("{}/regrade/{decision}", assignment.url());
    app.instructor.post(&url, &[("regrade", &regrade.to_string())]).await
}

#[tokio::test]
async fn nothing_moves_until_it_is_applied_and_old_results_are_kept() {
    let app = TestApp::start().await;
    let assignment = app.publish_with(&plain(), &points(100.0)).await;
    let fair = app.add_member(app.course, "fair", Role::Student).await;
    let id = app.student.submit(&assignment.url(), &right_lock()).await;
    fair.submit(&assignment.url(), &corpus("ticket.c")).await;
    app.drained().await;

    let page = stage_stricter(&app, &assignment).await.done().to_owned();
    stage_stricter(&app, &assignment).await.says(422, "staged already");
    let latecomer = app.add_member(app.course, "latecomer", Role::Student).await;
    latecomer.submit(&assignment.url(), &right_lock()).await;
    app.drained().await;
    let preview = app.instructor.get(&page).await;
    preview.says(200, "2 grades would move").says(200, "Test latecomer 100 50 -50");
    assert!(!preview.text().contains("Test fair"));
    assert_eq!(grade(&app, &assignment).await.points, Some(100.0));
    app.student.get(&format!("/submissions/{id}")).await.says(200, "Counts for 100 of 100");

    decide(&app, &assignment, "apply", 1).await.done();
    assert_eq!(grade(&app, &assignment).await.points, Some(50.0));
    latecomer.get(&assignment.url()).await.says(200, "50 of 100 points");
    let history = app.ta.get(&format!("/submissions/{id}")).await;
    history.says(200, "In force rubric 2").says(200, "rubric 1, grader");
    let old = app.count(&format!("SELECT min(id) FROM results WHERE submission_id = {id}")).await;
    app.ta
        .get(&format!("/submissions/{id}/results/{old}"))
        .await
        .says(200, "This result does not count");
    assert_eq!(fair.get(&format!("/submissions/{id}/results/{old}")).await.status, 404);

    let next = app.student.submit(&assignment.url(), &right_lock()).await;
    app.graded(next).await;
    app.ta.get(&format!("/submissions/{next}")).await.says(200, "In force rubric 2");
    app.instructor.get(&app.in_course("/audit")).await.says(200, "2 of 3 scores changed");
}

#[tokio::test]
async fn an_unfinished_regrade_can_be_discarded_but_not_applied() {
    let app = TestApp::paused().await;
    let assignment = app.publish_with(&plain(), &points(100.0)).await;
    finish(&app, app.student.submit(&assignment.url(), &right_lock()).await, 70.0).await;
    let url = format!("{}/regrade", assignment.url());
    let another = zip(&folder("another", ""));
    let renamed =
        app.instructor.upload(&url, &[("rubric", "upload")], &[("zip", "a.zip", &another)]).await;
    renamed.says(422, "keeps the name");

    stage_stricter(&app, &assignment).await.done();
    app.instructor.get(&format!("{url}/status")).await.says(200, "Regraded 0 of 1");
    decide(&app, &assignment, "apply", 1).await.says(422, "1 submission to go");
    decide(&app, &assignment, "discard", 1).await.done();
    assert_eq!(app.count("SELECT count(*) FROM jobs").await, 0);
    assert_eq!(grade(&app, &assignment).await.points, Some(70.0));

    app.instructor.upload(&url, &[("rubric", "current")], &[]).await.done();
    app.start_grading();
    app.drained().await;
    decide(&app, &assignment, "apply", 1).await.says(422, "applied or discarded already");
    decide(&app, &assignment, "apply", 2).await.done();
    assert_eq!(grade(&app, &assignment).await.points, Some(100.0));
}
