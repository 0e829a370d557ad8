//! Setting up, joining, logging in and out.

use super::{Client, PASSWORD, Reply, Setup, TestApp};

pub async fn log_in(client: &Client, username: &str, password: &str) -> Reply {
    client.post("/login", &[("username", username), ("password", password)]).await
}

async fn join_code(app: &TestApp) -> String {
    sqlx::query_scalar("SELECT join_code FROM courses").fetch_one(app.db.read()).await.unwrap()
}

async fn join(client: &Client, code: &str, username: &str) -> Reply {
    let fields =
        [("code", code), ("name", "Zoë <Made> Up"), ("username", username), ("password", PASSWORD)];
    client.post("/join", &fields).await
}

#[tokio::test]
async fn the_newest_setup_link_creates_the_instructor_once() {
    let app = TestApp::empty(Setup { grading: false, ..Setup::default() }).await;
    let link = async || lockgrade::web::setup_link(&app.state).await.unwrap();
    let older = link().await.unwrap().replace(&app.url, "");
    let path = link().await.unwrap().replace(&app.url, "");
    let visitor = app.anonymous();
    visitor.get("/login").await.says(200, "no instructor yet");
    visitor.get(&older).await.says(410, "used up or out of date");
    let fields = |zone| {
        let account =
            [("name", "Made Up"), ("username", "Prof@Example.edu"), ("password", PASSWORD)];
        [&account[..], &[("title", "Locks 101"), ("time_zone", zone)]].concat()
    };
    let mistyped = visitor.post(&path, &fields("Mars/Olympus")).await;
    mistyped.says(422, "is not a time zone");
    assert!(mistyped.body.contains("value=\"Locks 101\"") && !mistyped.body.contains(PASSWORD));

    let created = visitor.post(&path, &fields("Europe/Berlin")).await;
    visitor.get(created.done()).await.says(200, "Your course is ready");
    assert!(!visitor.get(created.done()).await.body.contains("is ready"), "a notice shows once");
    app.anonymous().post(&path, &fields("UTC")).await.says(410, "used up");
    assert_eq!(link().await, None);
    assert_eq!(
        app.count("SELECT count(*) FROM users WHERE password_hash LIKE '$argon2id$%'").await,
        1
    );
    log_in(&app.anonymous(), " prof@example.EDU ", PASSWORD).await.done();
}

#[tokio::test]
async fn students_join_with_the_code_however_they_type_it() {
    let app = TestApp::paused().await;
    let (code, newcomer) = (join_code(&app).await, app.anonymous());
    join(&newcomer, "AAAA-AAAA-AAAA", "zoe").await.says(422, "No course has that code");
    join(&newcomer, &code, "student@example.edu").await.says(422, "has an account already");
    let weak = [("code", code.as_str()), ("name", "Z"), ("username", "zoe"), ("password", "short")];
    newcomer.post("/join", &weak).await.says(422, "10 to 256 characters");

    let joined = join(&newcomer, &code.to_lowercase().replace('-', " "), "zoe").await;
    newcomer.get(joined.done()).await.says(200, "You have joined");
    assert_eq!(newcomer.get(&app.in_course("/dashboard")).await.status, 403);
    let people = app.ta.get(&app.in_course("/people?search=ZOË")).await;
    assert!(people.body.contains("Zoë &#60;Made&#62; Up") && !people.body.contains("Test student"));

    join(&app.ta, &code, "").await.done();
    assert_eq!(app.ta.get(&app.in_course("/dashboard")).await.status, 200, "a TA stays a TA");
    app.instructor.post(&app.in_course("/join-code"), &[("open", "false")]).await.done();
    for code in [code.as_str(), ""] {
        join(&app.anonymous(), code, "late").await.says(422, "No course has that code");
    }
}

#[tokio::test]
async fn the_code_neither_claims_a_roster_place_nor_readmits_someone_removed() {
    let app = TestApp::paused().await;
    let code = join_code(&app).await;
    let listed = [("name", "On Roster"), ("username", "listed")];
    app.instructor.post(&app.in_course("/people"), &listed).await.done();
    join(&app.anonymous(), &code, "listed").await.says(422, "invitation link");
    let drop = app.in_course(&format!("/people/{}/drop", app.student.id));
    app.instructor.post(&drop, &[("dropped", "true")]).await.done();
    join(&app.student, &code, "").await.says(422, "You were removed");
}

#[tokio::test]
async fn wrong_passwords_stop_one_account_and_not_its_neighbours() {
    let app = TestApp::paused().await;
    let campus = app.anonymous();
    log_in(&campus, "nobody", PASSWORD).await.says(422, "username or the password is wrong");
    for _ in 0..8 {
        log_in(&campus, &app.student.username, "guess").await.says(422, "username or the password");
    }
    log_in(&campus, &app.student.username.to_uppercase(), PASSWORD).await.says(429, "Try again in");
    for _ in 0..10 {
        log_in(&campus, &app.ta.username, PASSWORD).await.done();
    }
}

#[tokio::test]
async fn logging_in_leads_back_only_to_this_server() {
    let app = TestApp::paused().await;
    let visitor = app.anonymous();
    assert_eq!(visitor.get("/courses/1?a=b").await.location, "/login?next=%2Fcourses%2F1%3Fa%3Db");
    let elsewhere = ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org"];
    for (next, target) in
        elsewhere.map(|next| (next, "/")).into_iter().chain([("/account", "/account")])
    {
        let fields =
            [("username", app.student.username.as_str()), ("password", PASSWORD), ("next", next)];
        assert_eq!(visitor.post("/login", &fields).await.done(), target);
    }
}

#[tokio::test]
async fn sessions_end_on_logout_on_expiry_and_on_a_change_of_password() {
    let app = TestApp::paused().await;
    let laptop = app.anonymous();
    log_in(&laptop, &app.student.username, PASSWORD).await.done();
    let change = |current| [("current", current), ("password", "another made-up one")];
    laptop.post("/account", &change("wrong")).await.says(422, "current password is wrong");
    laptop.post("/account", &change(PASSWORD)).await.done();
    assert_eq!(app.student.get("/account").await.status, 303);
    assert_eq!(laptop.get("/account").await.status, 200);

    laptop.post("/logout", &[]).await.done();
    let sessions = format!("SELECT count(*) FROM sessions WHERE user_id = {}", app.student.id);
    assert_eq!(app.count(&sessions).await, 0);

    super::fixtures::execute(&app, "UPDATE sessions SET expires_at = unixepoch() - 1").await;
    assert_eq!(app.ta.get("/account").await.status, 303);
}

#[tokio::test]
async fn an_instructor_creates_courses_and_cannot_orphan_one() {
    let app = TestApp::paused().await;
    let fields = [("title", "Second course"), ("time_zone", "UTC")];
    app.instructor.post("/courses", &fields).await.done();
    app.instructor.post("/courses", &fields).await.says(422, "already");
    app.instructor.get("/courses").await.says(200, "Second course Instructor");
    let own = app.in_course(&format!("/people/{}", app.instructor.id));
    let demoted = app.instructor.post(&own, &[("name", "Me"), ("role", "ta")]).await;
    demoted.says(422, "needs an instructor");
    let dropped = app.instructor.post(&format!("{own}/drop"), &[("dropped", "true")]).await;
    dropped.says(422, "needs an instructor");
    assert_eq!(app.instructor.get(&app.in_course("/settings")).await.status, 200);
}
