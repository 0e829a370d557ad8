//! Invitations and password resets, and what their makers cannot do with them.

use lockgrade::course::Role;

use super::accounts::log_in;
use super::fixtures::execute;
use super::{Client, PASSWORD, Reply, TestApp};

const NEW_PASSWORD: [(&str, &str); 1] = [("password", "a new made-up password")];

#[track_caller]
pub fn link_in(text: &str) -> String {
    let found = regex::Regex::new(r"/links/[\w-]{43}").unwrap().find(text);
    found.unwrap_or_else(|| panic!("no link in {text}")).as_str().to_owned()
}

async fn ask(staff: &Client, course: i64, user: i64) -> Reply {
    staff.post(&format!("/courses/{course}/people/{user}/link"), &[]).await
}

async fn add(instructor: &Client, course: i64, name: &str, username: &str) -> i64 {
    let fields = [("name", name), ("username", username)];
    instructor.post(&format!("/courses/{course}/people"), &fields).await.id()
}

#[tokio::test]
async fn a_sheet_of_invitations_lets_each_student_in_once() {
    let app = TestApp::paused().await;
    add(&app.instructor, app.course, "=Formula()", "jdoe").await;
    log_in(&app.anonymous(), "jdoe", "").await.says(422, "is wrong");
    let older = link_in(&app.ta.post(&app.in_course("/invitations"), &[]).await.body);
    let sheet = app.ta.post(&app.in_course("/invitations"), &[]).await.body;
    assert_eq!(sheet.lines().count(), 2, "{sheet}");
    assert!(sheet.contains("'=Formula(),jdoe,"), "{sheet}");

    let (link, student) = (link_in(&sheet), app.anonymous());
    assert_eq!(student.get(&older).await.status, 410);
    student.get(&link).await.says(200, "Join Made-up course");
    student.post(&link, &[("password", "short")]).await.says(422, "10 to 256");
    student.get(student.post(&link, &NEW_PASSWORD).await.done()).await.says(200, "You have joined");
    app.anonymous().post(&link, &NEW_PASSWORD).await.says(410, "used up");
}

#[tokio::test]
async fn a_reset_ends_the_old_password_and_its_sessions() {
    let app = TestApp::paused().await;
    let expired = link_in(&ask(&app.ta, app.course, app.student.id).await.body);
    execute(&app, "UPDATE links SET expires_at = unixepoch() - 1").await;
    assert_eq!(app.anonymous().post(&expired, &NEW_PASSWORD).await.status, 410);

    let link = link_in(&ask(&app.ta, app.course, app.student.id).await.body);
    app.anonymous().post(&link, &NEW_PASSWORD).await.done();
    assert_eq!(app.student.get("/account").await.status, 303);
    assert_eq!(log_in(&app.anonymous(), &app.student.username, PASSWORD).await.status, 422);
    log_in(&app.anonymous(), &app.student.username, NEW_PASSWORD[0].1).await.done();
    let log = app.instructor.get(&app.in_course("/audit")).await;
    log.says(200, "Made a password-reset link Test student")
        .says(200, "Used a password-reset link");
}

#[tokio::test]
async fn staff_cannot_reset_an_account_that_has_rights_beyond_theirs() {
    let app = TestApp::paused().await;
    let (other_course, _) = app.add_course("other").await;
    ask(&app.ta, app.course, app.instructor.id).await.says(422, "lower role");
    let early = link_in(&ask(&app.instructor, app.course, app.student.id).await.body);

    app.admit(other_course, &app.student, Role::Student).await;
    ask(&app.instructor, app.course, app.student.id).await.says(422, "lockgrade recover");
    assert_eq!(app.anonymous().post(&early, &NEW_PASSWORD).await.status, 410);

    app.admit(other_course, &app.instructor, Role::Ta).await;
    link_in(&ask(&app.instructor, app.course, app.student.id).await.body);
}

#[tokio::test]
async fn an_invitation_never_replaces_a_password() {
    let app = TestApp::paused().await;
    let (_, colleague) = app.add_course("colleague").await;
    let id = add(&app.instructor, app.course, "Colleague", &colleague.username).await;
    let drop = app.in_course(&format!("/people/{id}/drop"));
    for dropped in ["true", "false"] {
        app.instructor.post(&drop, &[("dropped", dropped)]).await.done();
    }
    let link = link_in(&ask(&app.instructor, app.course, id).await.body);
    for other in [&app.instructor, &app.anonymous()] {
        other.post(&link, &NEW_PASSWORD).await.says(422, "Log in as colleague@example.edu first");
    }
    colleague.post(&link, &NEW_PASSWORD).await.done();
    assert_eq!(colleague.get(&app.in_course("")).await.status, 200);
    log_in(&app.anonymous(), &colleague.username, PASSWORD).await.done();
}

#[tokio::test]
async fn an_invitation_admits_to_its_own_course_only() {
    let app = TestApp::paused().await;
    let (other_course, other_instructor) = app.add_course("other").await;
    let id = add(&other_instructor, other_course, "On Two Rosters", "both").await;
    assert_eq!(add(&app.instructor, app.course, "Renamed", "both").await, id);
    let claimant = app.anonymous();
    let link = link_in(&ask(&app.instructor, app.course, id).await.body);
    claimant.post(&link, &NEW_PASSWORD).await.done();
    assert_eq!(claimant.get(&format!("/courses/{other_course}")).await.status, 404);
    other_instructor
        .get(&format!("/courses/{other_course}/people"))
        .await
        .says(200, "On Two Rosters");

    let link = link_in(&ask(&other_instructor, other_course, id).await.body);
    assert_eq!(claimant.get(claimant.post(&link, &[]).await.done()).await.status, 200);
}

#[tokio::test]
async fn a_staff_link_gives_its_role_once_and_dies_with_its_makers() {
    let app = TestApp::paused().await;
    let make = async |by: &Client, role| {
        link_in(&by.post(&app.in_course("/staff-link"), &[("role", role)]).await.body)
    };
    let (link, colleague) = (make(&app.instructor, "instructor").await, app.anonymous());
    let account = [("name", "New Colleague"), ("username", "new"), NEW_PASSWORD[0]];
    colleague.post(&link, &account).await.done();
    assert_eq!(app.student.post(&link, &[]).await.status, 410);

    app.student.post(&make(&colleague, "ta").await, &[]).await.done();
    assert_eq!(app.student.get(&app.in_course("/dashboard")).await.status, 200);
    assert_eq!(app.student.get(&app.in_course("/settings")).await.status, 403);

    let kept = make(&app.instructor, "instructor").await;
    let drop = app.in_course(&format!("/people/{}/drop", app.instructor.id));
    colleague.post(&drop, &[("dropped", "true")]).await.done();
    assert_eq!(app.instructor.post(&kept, &[]).await.status, 410);
}
