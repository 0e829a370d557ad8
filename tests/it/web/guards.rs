//! Cookies, headers and the CSRF defence.

use reqwest::Method;

use super::accounts::log_in;
use super::{PASSWORD, Reply, Setup, TestApp};

#[tokio::test]
async fn the_session_cookie_is_secure_behind_https() {
    for (public_url, secure) in [(None, false), (Some("https://locks.example.edu"), true)] {
        let app = TestApp::with(Setup { grading: false, public_url, ..Setup::default() }).await;
        let reply = log_in(&app.anonymous(), &app.student.username, PASSWORD).await;
        let cookie = reply.headers["set-cookie"].to_str().unwrap();
        assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Lax"), "{cookie}");
        assert_eq!((cookie.contains("; Secure"), cookie.starts_with("__Host-")), (secure, secure));
        assert_eq!(reply.headers.contains_key("strict-transport-security"), secure);
        let secret = cookie.split(['=', ';']).nth(1).unwrap();
        let stored = format!("SELECT count(*) FROM sessions WHERE secret_hash = '{secret}'");
        assert_eq!(app.count(&stored).await, 0, "only a hash is stored");
    }
}

#[tokio::test]
async fn a_form_from_another_site_changes_nothing() {
    let app = TestApp::paused().await;
    let send = async |header: &str, value: &str| {
        let request = app.instructor.request(Method::POST, &app.in_course("/join-code"));
        Reply::of(request.header(header, value).form(&[("open", "false")])).await
    };
    for (header, value) in [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
    ] {
        send(header, value).await.says(403, "sent from another site");
    }
    assert_eq!(app.count("SELECT count(join_code) FROM courses").await, 1);
    send("origin", &app.url).await.done();
    assert_eq!(app.count("SELECT count(join_code) FROM courses").await, 0);
}

#[tokio::test]
async fn pages_and_errors_carry_a_strict_policy() {
    let app = TestApp::paused().await;
    for (path, status) in [("/login", 200), ("/nowhere", 404), ("/logout", 405), ("/static/x", 404)]
    {
        let reply = app.student.get(path).await;
        reply.says(status, "Log out");
        let policy = reply.headers["content-security-policy"].to_str().unwrap();
        assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{policy}");
        assert_eq!(reply.headers["x-content-type-options"], "nosniff");
        assert_eq!(reply.headers["cache-control"], "no-store");
    }
}

#[tokio::test]
async fn an_oversized_form_is_cut_off() {
    let app = TestApp::paused().await;
    log_in(&app.anonymous(), &"a".repeat(70_000), "").await.says(413, "Too large");
}
