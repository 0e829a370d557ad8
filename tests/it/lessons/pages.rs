//! The scheduler page and the class's failures, through HTTP.

use lockgrade::course::Role;
use lockgrade::course::policy::Policy;
use lockgrade_assignments::Assignment;

use crate::web::{Client, Reply, TestApp, corpus};

pub(super) async fn graded(
    app: &TestApp,
    client: &Client,
    assignment_url: &str,
    lock: &str,
) -> String {
    let id = client.submit(assignment_url, &corpus(lock)).await;
    app.graded(id).await;
    format!("/submissions/{id}")
}

/// The address of the first link whose tag contains `marker`.
fn link(page: &Reply, marker: &str) -> String {
    let tags = page.body.split("<a ").filter_map(|rest| Some(rest.split_once('>')?.0));
    let tag = tags
        .into_iter()
        .find(|tag| tag.contains(marker))
        .unwrap_or_else(|| panic!("{}", page.text()));
    let href = tag.split_once("href=\"").unwrap().1.split_once('"').unwrap().0;
    href.replace("&#38;", "&").replace("&amp;", "&").replace("#scheduler", "")
}

#[tokio::test]
async fn links_alone_drive_undo_and_branch() {
    let app = TestApp::start().await;
    let assignment = app.publish("spinlock").await;
    let submission = graded(&app, &app.student, &assignment.url(), "bad_check_then_set.c").await;

    let mut page = app.student.get(&format!("{submission}/drive")).await;
    page.says(200, "No thread has moved yet");
    for key in ["0", "1", "1", "0"] {
        page = app.student.get(&link(&page, &format!("data-key=\"{key}\""))).await;
    }
    page.says(200, "Two threads in the critical section").says(200, "Both entered");
    app.student
        .get(&link(&page, "data-key=\"u\""))
        .await
        .says(200, "Nothing went wrong in 3 steps");

    let report = app.student.get(&submission).await;
    let branch = app.student.get(&link(&report, "steps=1#")).await;
    branch.says(200, "Nothing went wrong in 1 step").says(200, "T0 store 1 in");
}

#[tokio::test]
async fn a_reader_writer_lock_is_driven_and_run_with_both_sides() {
    let app = TestApp::start().await;
    let assignment = app.publish("rwlock").await;
    let submission = graded(&app, &app.student, &assignment.url(), "../rwlocks/rw_counter.c").await;
    let page = app.student.get(&format!("{submission}/drive?schedule=0[r1]01")).await;
    page.says(200, "inside, reading").says(200, "acquiring to write");
    page.says(200, "call write_acquire").says(200, "call read_acquire");
    let bench = app.student.post(&format!("{submission}/bench"), &[]).await;
    bench.says(200, "Reads beside a writer 0");
}

#[tokio::test]
async fn a_misfit_keeps_what_was_typed() {
    let app = TestApp::start().await;
    let assignment = app.publish("peterson").await;
    let submission = graded(&app, &app.student, &assignment.url(), "peterson.c").await;
    let page = app.student.get(&format!("{submission}/drive?schedule=0107")).await;
    page.says(422, "step 4");
    assert!(page.body.contains("value=\"0107\""));
    let page = app.student.get(&format!("{submission}/drive?schedule=%22%3E%3Cscript%3E")).await;
    assert!(page.status == 422 && !page.body.contains("<script>"), "{}", page.body);
}

#[tokio::test]
async fn only_those_who_may_see_a_submission_may_drive_it_and_only_so_often() {
    let app = TestApp::start().await;
    let assignment = app.publish("spinlock").await;
    let drive = graded(&app, &app.student, &assignment.url(), "test_and_set.c").await + "/drive";
    let classmate = app.add_member(app.course, "classmate", Role::Student).await;
    assert_eq!(classmate.get(&drive).await.status, 404);

    // A schedule that does not parse is the cheapest request that counts.
    let cheap = format!("{drive}?schedule=x");
    let replies = futures_util::future::join_all((0..200).map(|_| app.student.get(&cheap))).await;
    assert!(
        replies.iter().any(|reply| reply.status == 429 && reply.text().contains("steps a minute"))
    );
    app.ta.get(&drive).await.says(200, "No thread has moved yet");
}

#[tokio::test]
async fn a_hidden_scenario_is_offered_to_staff_only() {
    let mut files = Assignment::built_in("peterson").unwrap().staff_only().all().clone();
    files.get_mut("assignment.toml").unwrap().extend(HIDDEN_SCENARIO.bytes());
    let app = TestApp::start().await;
    let policy = Policy { points: 100.0, ..Policy::default() };
    let assignment = app.publish_with(&Assignment::from_files(files).unwrap(), &policy).await;
    let submission = graded(&app, &app.student, &assignment.url(), "peterson.c").await;
    for path in [format!("{submission}/drive"), submission] {
        app.ta.get(&path).await.says(200, "store buffers");
        let page = app.student.get(&path).await;
        assert!(
            page.status == 200 && !page.body.contains("store buffer") && !page.body.contains("tso")
        );
    }
    app.ta.get(&format!("{}/failures", assignment.url())).await.says(200, "from a hidden scenario");
}

const HIDDEN_SCENARIO: &str = r#"
[[scenario]]
name = "secret"
threads = 2
memory = "tso"
hidden = true
points = { mutual_exclusion = 10 }
"#;

#[tokio::test]
async fn failures_are_counted_by_student_and_kind() {
    let app = TestApp::start().await;
    let url = app.publish("spinlock").await.url();
    let failures = format!("{url}/failures");
    app.ta.get(&failures).await.says(200, "No counted attempt has failed");
    let attempts: [&[&str]; 3] = [
        &["bad_check_then_set.c", "bad_check_then_set.c"],
        &["bad_check_then_set.c", "test_and_set.c"],
        &["bad_never_releases.c"],
    ];
    for (number, locks) in attempts.into_iter().enumerate() {
        let student = app.add_member(app.course, &format!("pupil{number}"), Role::Student).await;
        for lock in locks {
            graded(&app, &student, &url, lock).await;
        }
    }
    let counted = app.ta.get(&failures).await;
    counted.says(200, "of 3 students").says(200, "Two threads in the critical section 1 student");
    counted.says(200, "Both entered").says(200, "waits for ever");
    assert!(!counted.body.contains("pupil") && !counted.body.contains("slip in between"));
    let every = app.ta.get(&format!("{failures}?attempts=all")).await;
    every.says(200, "Two threads in the critical section 2 students");
    assert_eq!(app.student.get(&failures).await.status, 403);
}
