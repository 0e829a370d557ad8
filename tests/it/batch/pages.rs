//! The roster, class upload and export pages.

use lockgrade::course::Role;
use lockgrade::course::policy::Policy;
use thirtyfour::By;

use super::{Desk, racy, right, unfair, zipped};
use crate::web::{Browser, Reply, TestApp};

const ROSTER: &str = "Name,Email,Student ID,Section\n\
    =Ada <b>,ada@example.edu,007,A\nBo Example,bo@example.edu,008,B\nTest ta,ta@example.edu,,A\n";

async fn preview(app: &TestApp, roster: &str) -> Reply {
    app.instructor
        .upload(&app.in_course("/roster"), &[], &[("file", "roster.csv", roster.as_bytes())])
        .await
}

/// Sends a page's hidden fields back to `path`.
async fn confirm(app: &TestApp, path: &str, page: &Reply, more: &[(&str, &str)]) -> Reply {
    let hidden = regex::Regex::new(r#"type="hidden" name="(\w+)" value="([^"]*)""#).unwrap();
    let fields = hidden
        .captures_iter(&page.body)
        .map(|found| found.extract().1)
        .map(|[name, value]| (name, value));
    app.instructor
        .upload(&app.in_course(path), &fields.chain(more.iter().copied()).collect::<Vec<_>>(), &[])
        .await
}

async fn import(app: &TestApp, roster: &str, more: &[(&str, &str)]) {
    confirm(app, "/roster", &preview(app, roster).await, more).await.done();
}

async fn students(app: &TestApp) -> Vec<String> {
    app.ta
        .get(&app.in_course("/gradebook/grades.csv"))
        .await
        .body
        .lines()
        .skip(1)
        .map(String::from)
        .collect()
}

#[tokio::test]
async fn a_roster_changes_nothing_until_it_is_applied() {
    let app = TestApp::paused().await;
    let shown = preview(&app, ROSTER).await;
    shown
        .says(200, "New 2 Changed 0 Unchanged 0 Not in the file 1")
        .says(200, "left out Test ta (ta@example.edu), who is on the staff");
    assert!(!shown.body.contains("<b>"));
    assert_eq!(students(&app).await.len(), 1);

    confirm(&app, "/roster", &shown, &[]).await.done();
    let expected = [
        "'=Ada <b>,ada@example.edu,,007,A",
        "Bo Example,bo@example.edu,,008,B",
        "Test student,student@example.edu,,,",
    ];
    assert_eq!(students(&app).await, expected);
    preview(&app, ROSTER).await.says(200, "New 0 Changed 0 Unchanged 2");
    assert_eq!(app.count("SELECT count(*) FROM enrolments WHERE status = 'invited'").await, 2);
    assert_eq!(
        app.count("SELECT count(*) FROM audit_log WHERE action = 'Imported a roster'").await,
        1
    );
}

#[tokio::test]
async fn a_later_export_updates_drops_and_readmits() {
    let app = TestApp::paused().await;
    import(&app, ROSTER, &[]).await;
    preview(&app, "Name,Email,ID\nCy Example,cy@example.edu,008\n")
        .await
        .says(422, "Line 2: Cy Example has an id that is Bo Example");
    let canvas = "Student,ID,SIS User ID,SIS Login ID,Section\n\"Example, Bo\",102,008,bexample,C\nTest student,103,,student,\n";
    preview(&app, canvas)
        .await
        .says(200, "New 0 Changed 2")
        .says(200, "Canvas id 102 section from B to C");
    import(&app, canvas, &[("drop", "on")]).await;
    assert_eq!(
        students(&app).await,
        [
            "\"Example, Bo\",bo@example.edu,bexample,008,C",
            "Test student,student@example.edu,student,,"
        ]
    );
    preview(&app, ROSTER).await.says(200, "was dropped, and is invited again");
}

#[tokio::test]
async fn a_preview_that_is_out_of_date_is_shown_again() {
    let app = TestApp::paused().await;
    let shown = preview(&app, ROSTER).await;
    app.add_member(app.course, "newcomer", Role::Student).await;
    confirm(&app, "/roster", &shown, &[("drop", "on")])
        .await
        .says(200, "nothing was applied")
        .says(200, "Not in the file 2");
    assert_eq!(students(&app).await.len(), 2);
}

#[tokio::test]
async fn an_unusable_roster_says_why() {
    let app = TestApp::paused().await;
    preview(&app, "Name\nNobody Known\n")
        .await
        .says(422, "Line 2: Nobody Known has no e-mail address");
    preview(&app, "Name,Email\nAda,ada\n")
        .await
        .says(422, "line 2: \"ada\" is not one e-mail address");
    preview(&app, "Email,Login\nstudent@example.edu,\n,student\n")
        .await
        .says(422, "Line 3: this and line 2 both mean");
    app.instructor
        .upload(&app.in_course("/roster"), &[("encoding", "")], &[])
        .await
        .says(422, "No file came");
}

#[tokio::test]
async fn from_a_roster_and_a_zip_to_grades_in_each_format() {
    let app = TestApp::start().await;
    let assignment = app
        .publish_with(&Desk::new().assignment(), &Policy { points: 10.0, ..Policy::default() })
        .await;
    import(&app, ROSTER, &[]).await;
    let zip = zipped(&[
        ("lab/007.c", right()),
        ("lab/Example, Bo/lock.c", unfair()),
        ("lab/stranger.c", racy()),
        ("lab/ta.c", racy()),
    ]);
    let bulk = format!("{}/bulk", assignment.url());
    let receipt = app.ta.upload(&bulk, &[], &[("file", "lab.zip", &zip)]).await;
    receipt
        .says(200, "Queued 2 Here already 0 Left out 2")
        .says(200, "stranger nobody on the roster");
    app.ta
        .upload(&bulk, &[], &[("file", "lab.zip", b"not a zip")])
        .await
        .says(422, "not a readable zip");
    app.drained().await;

    assert_eq!(
        students(&app).await,
        [
            "'=Ada <b>,ada@example.edu,,007,A,10",
            "Bo Example,bo@example.edu,,008,B,6",
            "Test student,student@example.edu,,,,"
        ]
    );
    assert_eq!(
        app.ta
            .get(&app.in_course(&format!("/gradebook/canvas.csv?assignment={}", assignment.id)))
            .await
            .body,
        "Student,ID,SIS User ID,SIS Login ID,Section,A quick lock\n    Points Possible,,,,,10\n\
         '=Ada <b>,,007,ada@example.edu,A,10\nBo Example,,008,bo@example.edu,B,6\n"
    );
    assert_eq!(app.ta.get(&app.in_course("/gradebook/canvas.csv?assignment=99")).await.status, 404);

    let header = "Identifier,Full name,Email address,Grade,Maximum Grade\n";
    let sheet = format!(
        "{header}Participant 1,B. Example,bo@example.edu,,50.00\nParticipant 2,Other,other@example.edu,,50.00\n"
    );
    let (path, id) = ("/gradebook/moodle", assignment.id.to_string());
    let doubts = app
        .ta
        .upload(
            &app.in_course(path),
            &[("assignment", &id)],
            &[("file", "sheet.csv", sheet.as_bytes())],
        )
        .await;
    doubts.says(200, "Line 3: Other gets no grade").says(200, "has a grade here, but no row");
    assert_eq!(confirm(&app, path, &doubts, &[]).await.body, sheet.replacen(",,50", ",30,50", 1));
}

#[tokio::test]
async fn a_roster_is_imported_in_a_browser_without_scripts() {
    let (app, desk, browser) =
        (TestApp::paused().await, Desk::new(), Browser::without_scripts().await);
    desk.write("roster.csv", ROSTER);
    browser.log_in(&app, &app.instructor).await;
    browser.open(&app, &app.in_course("/roster")).await;
    browser
        .find(By::Name("file"))
        .await
        .unwrap()
        .send_keys(desk.path("roster.csv").to_str().unwrap())
        .await
        .unwrap();
    browser.press("Preview").await;
    browser.wait_for("What the roster would change").await;
    browser.press("Apply").await;
    assert!(browser.wait_for("2 added, 0 changed, 0 dropped").await.contains("Bo Example"));
}
