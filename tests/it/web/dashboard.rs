//! What staff see of the whole class.

use lockgrade::course::Role;
use lockgrade::course::people::{self, Details};
use lockgrade::course::policy::Policy;
use lockgrade::db::now;
use lockgrade::ids::CourseId;
use lockgrade_checker::{Check, Coverage, Verdict};

use super::fixtures::{DAY, check, named, plain, points, record, report, scored_at};
use super::{Reply, TestApp};

/// The usernames in the table, in order.
fn rows(reply: &Reply) -> Vec<&str> {
    let pattern = regex::Regex::new(r"<small>([\w-]+)@example.edu</small>").unwrap();
    pattern.captures_iter(&reply.body).map(|found| found.get(1).unwrap().as_str()).collect()
}

#[tokio::test]
async fn it_sums_up_sorts_filters_and_searches() {
    let app = TestApp::paused().await;
    let due_at = now() + DAY;
    let main = app.publish_with(&plain(), &Policy { due_at: Some(due_at), ..points(100.0) }).await;
    let extra = app.publish_with(&named("extra"), &points(100.0)).await;
    let add = async |name| app.add_member(app.course, name, Role::Student).await;
    let (amy, bob, gone) = (add("amy").await, add("bob").await, add("gone").await);
    scored_at(&app, &amy, &main, due_at, 40.0).await;
    scored_at(&app, &amy, &extra, due_at, 100.0).await;
    scored_at(&app, &bob, &main, due_at + 1, 100.0).await;
    scored_at(&app, &gone, &main, due_at, 0.0).await;
    scored_at(&app, &app.ta, &main, due_at, 0.0).await;
    let person = |id, rest| app.in_course(&format!("/people/{id}{rest}"));
    app.instructor.post(&person(gone.id, "/drop"), &[("dropped", "true")]).await.done();
    let details = [("name", "Test bob"), ("section", "Lab & 2"), ("student_id", "00_42")];
    app.instructor.post(&person(bob.id, ""), &details).await.done();

    let view = async |query: &str| app.ta.get(&app.in_course(&format!("/dashboard?{query}"))).await;
    let page = view("").await;
    page.says(200, "Submitted 2 of 3 Not submitted 1 Late 1 Mean 70 of 100 Median 70");
    page.says(200, "Mutual exclusion 50% 1 of 2");
    assert!(page.body.contains("From 40%: 1. From 50%: 0.") && page.body.contains("From 90%: 1."));
    for (query, expected) in [
        ("", &["amy", "bob", "student"][..]),
        ("sort=name&descending=true", &["student", "bob", "amy"]),
        ("sort=grade&descending=true", &["bob", "amy", "student"]),
        ("sort=total&descending=true", &["amy", "bob", "student"]),
        ("sort=section", &["bob", "amy", "student"]),
        ("show=missing", &["student"]),
        (&format!("show=missing&assignment={}", extra.id), &["bob", "student"]),
        ("show=late", &["bob"]),
        ("show=imperfect", &["amy"]),
        ("section=Lab+%26+2", &["bob"]),
        ("search=AMY", &["amy"]),
        ("search=0_4", &["bob"]),
        ("search=%25", &[]),
    ] {
        assert_eq!(rows(&view(query).await), expected, "{query}");
    }
    view("section=Lab+%26+2").await.says(200, "1 of 1 Not submitted 0");

    let by_hand = format!("{}/students/{}/override", main.url(), app.student.id);
    app.ta.post(&by_hand, &[("points", "10"), ("reason", "Oral exam")]).await.done();
    assert_eq!(rows(view("show=missing").await.says(200, "Submitted 2 of 3")), ["student"]);
    app.ta.get(&app.in_course("")).await.says(200, "2 50 / 100");
}

#[tokio::test]
async fn long_lists_come_in_pages_that_keep_the_filter() {
    let app = TestApp::paused().await;
    let mut tx = app.db.write().await.unwrap();
    for number in 0..55 {
        let details = Details { name: format!("Many {number:02}"), ..Details::default() };
        people::invite(
            &mut tx,
            CourseId::new(app.course),
            &format!("m{number}@example.edu"),
            &details,
        )
        .await
        .unwrap();
    }
    tx.commit().await.unwrap();
    for list in ["/dashboard", "/people"] {
        let view =
            async |query| app.ta.get(&app.in_course(&format!("{list}?search=many{query}"))).await;
        let first = view("").await;
        assert_eq!(rows(&first).len(), 50);
        assert!(first.body.contains("href=\"?search=many&#38;page=2\""));
        assert_eq!(rows(&view("&page=2").await), ["m50", "m51", "m52", "m53", "m54"]);
        view("&page=4000000000").await.says(200, "Previous");
    }
}

#[tokio::test]
async fn doubtful_results_are_listed_until_this_courses_staff_review_them() {
    let app = TestApp::paused().await;
    let url = app.publish_with(&plain(), &points(100.0)).await.url();
    for verdict in [Verdict::Inconclusive, Verdict::Pass, Verdict::Fail] {
        let mut report = report(50.0);
        report.checks.push(check(Check::StarvationFreedom, verdict, Coverage::Partial));
        record(&app, app.student.submit(&url, b"x").await, Ok(report)).await;
    }
    let review = app.in_course("/review");
    app.ta
        .get(&review)
        .await
        .says(200, "Inconclusive 1 Partial 1 Reviewed 0")
        .says(200, "Test student");
    let (other_course, other) = app.add_course("other").await;
    other.post(&format!("/courses/{other_course}/review"), &[("result", "2")]).await.done();
    app.ta.post(&review, &[("result", "1"), ("result", "3")]).await.done();
    app.ta.get(&review).await.says(200, "Inconclusive 0 Partial 1 Reviewed 1");
}

#[tokio::test]
async fn the_leaderboard_is_optional_and_names_nobody_to_students() {
    let app = TestApp::paused().await;
    let without = app.publish_with(&named("without"), &points(100.0)).await;
    assert_eq!(app.student.get(&format!("{}/leaderboard", without.url())).await.status, 404);
    let with = app.publish_with(&plain(), &Policy { leaderboard: true, ..points(10.0) }).await;
    let rival = app.add_member(app.course, "rival", Role::Student).await;
    scored_at(&app, &rival, &with, now(), 90.0).await;
    scored_at(&app, &app.student, &with, now(), 60.0).await;
    let url = format!("{}/leaderboard", with.url());
    let board = app.student.get(&url).await;
    let ranks = regex::Regex::new(r"1 \w+ \w+ \d+ 90% – 2 \w+ \w+ \d+ You 60%").unwrap();
    assert!(ranks.is_match(&board.text()) && !board.body.contains("rival"), "{}", board.text());
    app.ta.get(&url).await.says(200, "Test rival 90%");
}
