//! The path from an upload to the dashboard, in a real browser.

use thirtyfour::prelude::*;

use super::{Browser, PASSWORD, Setup, TestApp};

fn lock(name: &str) -> String {
    format!("{}/tests/corpus/locks/{name}", env!("CARGO_MANIFEST_DIR"))
}

async fn create_account(browser: &Browser, name: &str, username: &str) {
    browser.fill("name", name).await;
    browser.fill("username", username).await;
    browser.fill("password", PASSWORD).await;
}

#[tokio::test]
async fn from_the_setup_link_through_an_upload_to_the_dashboard() {
    let app = TestApp::empty(Setup { grading: false, ..Setup::default() }).await;
    let browser = Browser::start().await;
    browser.goto(lockgrade::web::setup_link(&app.state).await.unwrap().unwrap()).await.unwrap();
    create_account(&browser, "Made-up Instructor", "instructor").await;
    browser.fill("title", "Locks 101").await;
    browser.press("Create the course").await;
    browser.wait_for("Your course is ready").await;
    let code = browser.find(By::Tag("code")).await.unwrap().text().await.unwrap();
    browser.press("Publish an assignment").await;
    browser.wait_for("Your own").await;
    browser.find(By::Css("[value=spinlock]")).await.unwrap().click().await.unwrap();
    browser.press("Publish").await;
    browser.wait_for("is published").await;
    let assignment = browser.current_url().await.unwrap();

    browser.delete_all_cookies().await.unwrap();
    browser.open(&app, "/join").await;
    browser.fill("code", &code).await;
    create_account(&browser, "Made-up Student", "student").await;
    browser.press("Join").await;
    browser.wait_for("Not submitted").await;
    browser.goto(assignment.as_str()).await.unwrap();
    browser.fill("files", &lock("bad_check_then_set.c")).await;
    browser.press("Hand in").await;
    browser.wait_for("Next in the queue").await;
    browser.execute("window.sameDocument = true", []).await.unwrap();
    app.start_grading();
    browser.wait_for("Both entered").await;
    let same = browser.execute("return window.sameDocument", []).await.unwrap();
    assert_eq!(same.json(), true, "the result arrives without a reload");

    browser.goto(assignment.as_str()).await.unwrap();
    browser.fill("files", &lock("test_and_set.c")).await;
    browser.press("Hand in").await;
    browser.wait_for("Counts for 100 of 100 points").await;

    browser.log_in_as(&app, "instructor").await;
    let dashboard = browser.wait_for("Pass rate for each check").await;
    assert!(
        dashboard.contains("Made-up Student") && dashboard.contains("100% 1 of 1"),
        "{dashboard}"
    );
    browser.press("100").await;
    browser.wait_for("Override the grade").await;
    browser.find(By::Css("tbody tr:last-child a")).await.unwrap().click().await.unwrap();
    browser.wait_for("Both entered").await;
    let complaints = browser.browser_log().await.unwrap();
    assert!(complaints.is_empty(), "the console has {complaints:?}");
}

#[tokio::test]
async fn a_lock_is_handed_in_and_its_result_arrives_without_scripts() {
    let app = TestApp::paused().await;
    let url = app.publish("spinlock").await.url();
    let browser = Browser::without_scripts().await;
    browser.log_in(&app, &app.student).await;
    browser.open(&app, &url).await;
    browser.fill("files", &lock("bad_check_then_set.c")).await;
    browser.press("Hand in").await;
    browser.wait_for("Next in the queue").await;
    browser.query(By::Css("noscript meta")).first().await.expect("scripts are off");
    app.start_grading();
    browser.wait_for("Both entered").await;
}
