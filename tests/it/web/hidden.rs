//! Hidden scenarios stay hidden until they are released.

use lockgrade::course::policy::Policy;
use lockgrade_assignments::Assignment;

use super::fixtures::{HIDDEN_FAIRNESS, folder, grade, points, right_lock};
use super::{Reply, TestApp, corpus};

#[tokio::test]
async fn no_page_tells_a_student_which_attempt_passed_them() {
    let app = TestApp::start().await;
    let definition = Assignment::from_files(folder("plain", HIDDEN_FAIRNESS)).unwrap();
    let policy = Policy { leaderboard: true, ..points(100.0) };
    let assignment = app.publish_with(&definition, &policy).await;
    let url = assignment.url();
    let fair = app.student.submit(&url, &corpus("ticket.c")).await;
    let unfair = app.student.submit(&url, &right_lock()).await;
    app.drained().await;
    let full = grade(&app, &assignment).await;
    assert_eq!((full.points, full.submission_id), (Some(100.0), Some(fair)));

    // As far as the student can tell, the two tie, and so the later one counts.
    let [fair_page, unfair_page] = [fair, unfair].map(|id| format!("/submissions/{id}"));
    app.student.get(&unfair_page).await.says(200, "Counts for 50 of 100 points");
    app.student.get(&app.in_course("")).await.says(200, "50 / 100 before hidden scenarios");
    let attempts = app.student.get(&url).await;
    assert_eq!(attempts.says(200, "not your final grade").text().matches("100 / 100").count(), 2);
    let board = format!("{url}/leaderboard");
    for page in [&fair_page, &unfair_page, &url, &board, &format!("{unfair_page}/status")] {
        let body = app.student.get(page).await.body.to_lowercase();
        assert!(!body.contains("bounded") && !body.contains("overtak"), "{page}: {body}");
    }
    let mut tx = app.db.write().await.unwrap();
    let token = lockgrade::course::tokens::create(&mut tx, app.student.id, "api").await.unwrap();
    tx.commit().await.unwrap();
    for path in [unfair_page.clone(), format!("{url}/submissions"), app.in_course("/assignments")] {
        let request = app.student.request(reqwest::Method::GET, &format!("/api/v1{path}"));
        let body = Reply::of(request.bearer_auth(&token)).await.says(200, "100.0").body.clone();
        for leak in ["bounded", "200.0", &format!("\"submission_id\":{fair}")] {
            assert!(!body.contains(leak), "{path} has {leak}: {body}");
        }
    }
    app.ta.get(&unfair_page).await.says(200, "100 / 200");

    let rival = app.add_member(app.course, "rival", lockgrade::course::Role::Student).await;
    app.graded(rival.submit(&url, &right_lock()).await).await;
    rival.get(&board).await.says(200, "You 100%");

    app.instructor.post(&format!("{url}/release"), &[("released", "true")]).await.done();
    app.student.get(&fair_page).await.says(200, "Counts for 100 of 100 points");
    app.student.get(&url).await.says(200, "200 / 200").says(200, "100 / 200");
    assert!(app.student.get(&unfair_page).await.body.to_lowercase().contains("bounded"));
    rival.get(&board).await.says(200, "You 50%");
}
