//! Tokens, the JSON API and `lockgrade submit`.

use std::os::unix::fs::PermissionsExt;

use lockgrade::course::Role;
use lockgrade::course::policy::Policy;
use reqwest::Method;
use reqwest::multipart::{Form, Part};
use serde_json::{Value, json};

use super::{Desk, EXECUTABLE, Ran, racy, right, unfair};
use crate::web::{Client, PASSWORD, Reply, TestApp};

async fn token(client: &Client) -> String {
    let page = client.post("/account/tokens", &[("name", "laptop")]).await;
    regex::Regex::new(r"lockgrade_[\w-]{43}").unwrap().find(&page.body).unwrap().as_str().to_owned()
}

fn parsed(reply: Reply) -> (u16, Value) {
    (reply.status, serde_json::from_str(&reply.body).unwrap())
}

async fn get(app: &TestApp, token: &str, path: &str) -> (u16, Value) {
    parsed(
        Reply::of(
            app.anonymous().request(Method::GET, &format!("/api/v1{path}")).bearer_auth(token),
        )
        .await,
    )
}

async fn post(app: &TestApp, token: &str, path: &str, key: &str, source: Vec<u8>) -> (u16, Value) {
    let form = Form::new().part("files", Part::bytes(source).file_name("lock.c"));
    let request =
        app.anonymous().request(Method::POST, &format!("/api/v1{path}")).bearer_auth(token);
    parsed(Reply::of(request.header("Idempotency-Key", key).multipart(form)).await)
}

/// The path of the assignment's submissions.
async fn publish(app: &TestApp, policy: Policy) -> String {
    let published =
        app.publish_with(&Desk::new().assignment(), &Policy { points: 100.0, ..policy }).await;
    format!("{}/submissions", published.url())
}

#[tokio::test]
async fn a_token_is_shown_once_stored_hashed_and_can_be_revoked() {
    let app = TestApp::paused().await;
    let secret = token(&app.student).await;
    assert!(!app.student.get("/account/tokens").await.says(200, "laptop").body.contains(&secret));
    assert_eq!(
        app.count(&format!("SELECT count(*) FROM api_tokens WHERE instr('{secret}', secret_hash)"))
            .await,
        0
    );
    let (_, me) = get(&app, &secret, "/me").await;
    assert_eq!(
        (&me["username"], &me["courses"][0]["role"]),
        (&json!("student@example.edu"), &json!("student"))
    );

    assert_eq!(app.instructor.post("/account/tokens/1/revoke", &[]).await.status, 404);
    assert_eq!(get(&app, &secret, "/me").await.0, 200);
    app.student.post("/account/tokens/1/revoke", &[]).await.done();
    let (status, refused) = get(&app, &secret, "/me").await;
    assert!(
        status == 401 && refused["error"]["message"].as_str().unwrap().contains("revoked"),
        "{refused}"
    );

    let secret = token(&app.student).await;
    app.student
        .post("/account", &[("current", PASSWORD), ("password", "another made-up password")])
        .await
        .done();
    assert_eq!(get(&app, &secret, "/me").await.0, 401);
}

#[tokio::test]
async fn the_api_has_the_rules_of_the_pages() {
    let app = TestApp::paused().await;
    let submissions = publish(&app, Policy::default()).await;
    let classmate = app.add_member(app.course, "classmate", Role::Student).await;
    let (_, outsider) = app.add_course("outsider").await;
    let mut tokens = vec![String::new()];
    for client in [&outsider, &classmate, &app.student, &app.ta, &app.instructor] {
        tokens.push(token(client).await);
    }
    let id = &post(&app, &tokens[3], &submissions, "a", right()).await.1["id"];
    for (path, expected) in [
        (app.in_course("/assignments"), [401, 404, 200, 200, 200, 200]),
        (app.in_course("/grades"), [401, 404, 403, 403, 200, 200]),
        (submissions.clone(), [401, 404, 200, 200, 200, 200]),
        (format!("{submissions}?user={}", app.student.id), [401, 404, 404, 200, 200, 200]),
        (format!("/submissions/{id}"), [401, 404, 404, 200, 200, 200]),
        ("/nothing".into(), [404; 6]),
    ] {
        for (token, expected) in tokens.iter().zip(expected) {
            let (status, body) = get(&app, token, &path).await;
            assert_eq!(
                (status, body["error"]["message"].is_string()),
                (expected, expected != 200),
                "{path}: {body}"
            );
        }
    }
    for (token, expected) in tokens.iter().zip([401, 404, 201, 201, 201, 201]) {
        assert_eq!(post(&app, token, &submissions, "b", right()).await.0, expected);
    }
    assert_eq!(app.instructor.get("/api/v1/me").await.status, 401, "a cookie is no token");
}

#[tokio::test]
async fn an_assignment_that_has_not_opened_is_not_there() {
    let app = TestApp::paused().await;
    let submissions =
        publish(&app, Policy { opens_at: Some(4_000_000_000), ..Policy::default() }).await;
    let student = token(&app.student).await;
    assert_eq!(
        get(&app, &student, &app.in_course("/assignments")).await.1,
        json!({ "assignments": [] })
    );
    assert_eq!(post(&app, &student, &submissions, "a", right()).await.0, 404);
}

#[tokio::test]
async fn handing_in_respects_keys_limits_and_hidden_scenarios() {
    let app = TestApp::start().await;
    let submissions = publish(&app, Policy { attempt_limit: Some(1), ..Policy::default() }).await;
    let (student, ta) = (token(&app.student).await, token(&app.ta).await);
    let (created, first) = post(&app, &student, &submissions, "key", right()).await;
    let (repeated, second) = post(&app, &student, &submissions, "key", right()).await;
    assert_eq!((created, repeated, &first["id"]), (201, 200, &second["id"]));
    app.drained().await;
    let (status, refused) = post(&app, &student, &submissions, "other", right()).await;
    assert!(status == 422 && refused.to_string().contains("used your 1 attempt"), "{refused}");

    let path = format!("/submissions/{}", first["id"]);
    let (own, staffs) = (get(&app, &student, &path).await.1, get(&app, &ta, &path).await.1);
    assert_eq!([&own["score"], &own["report"]["score"], &staffs["score"]], [60.0, 60.0, 100.0]);
    assert!(!own.to_string().contains("surprise") && staffs.to_string().contains("surprise"));
    let listed = &get(&app, &student, &app.in_course("/assignments")).await.1["assignments"][0];
    assert_eq!((&listed["grade"]["points"], &listed["attempts_left"]), (&json!(60.0), &json!(0)));
    assert_eq!(
        get(&app, &ta, &app.in_course("/grades")).await.1["students"][0]["grades"][0]["points"],
        100.0
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn submit_remembers_the_token_and_prints_the_result() {
    let (app, desk) = (TestApp::start().await, Desk::new());
    publish(&app, Policy::default()).await;
    let secret = token(&app.student).await;
    desk.write("pasted", format!("{secret}\n"));
    desk.write("mine/zoë's lock.c", "#include \"sub/spin.h\"\n");
    desk.write("mine/sub/spin.h", unfair());
    desk.write("racy.c", racy());
    desk.write("broken.c", "oops");
    let first = format!("submit mine --assignment quick --server {}", app.url);

    desk.lockgrade("submit mine --assignment quick").says(2, "--server");
    desk.lockgrade(&first).says(2, "/account/tokens");
    Ran::of(desk.command(EXECUTABLE, &first).env("LOCKGRADE_TOKEN", "wrong"))
        .says(2, "mistyped or revoked");
    let pasted = Ran::of(
        desk.command(EXECUTABLE, &first).stdin(std::fs::File::open(desk.path("pasted")).unwrap()),
    );
    assert!(
        pasted.says(0, "/submissions/1").out.contains("60")
            && !format!("{pasted:?}").contains(&secret),
        "{pasted:?}"
    );
    let mode = desk.path(".config/lockgrade/tokens.json").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o077, 0);

    assert_eq!(
        desk.lockgrade("submit racy.c --assignment quick --format json").says(1, "").json()["score"],
        0.0
    );
    desk.lockgrade("submit broken.c --assignment quick")
        .says(2, "broken.c:1")
        .says(2, "cost you no attempt");
    desk.lockgrade("submit racy.c --assignment slow").says(2, "--course 1 --assignment quick");
    desk.lockgrade("submit racy.c --assignment quick --no-wait").says(0, "/submissions/4");
    app.student.post("/account/tokens/1/revoke", &[]).await.done();
    desk.lockgrade("submit racy.c --assignment quick").says(2, "no longer works");
    assert_eq!(app.count("SELECT count(*) FROM submissions").await, 4);
}
