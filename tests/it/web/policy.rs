//! Publishing, deadlines, attempts, grace days, extensions and overrides.

use lockgrade::course::policy::{Counts, Policy};
use lockgrade::course::{Role, grades};
use lockgrade::db::now;
use lockgrade_assignments::{Assignment, Files};
use lockgrade_sandbox::Refusal;

use super::fixtures::{
    DAY, finish, folder, grade, named, plain, points, record, scored_at, set_aside, zip,
};
use super::{TestApp, corpus};

#[tokio::test]
async fn a_built_in_is_published_with_times_in_the_courses_zone() {
    let app = TestApp::paused().await;
    let publish = async |closes_at| {
        let fields = [
            ("built_in", "ticket"),
            ("points", "12,5"),
            ("due_at", "2099-07-01T23:59"),
            ("closes_at", closes_at),
            ("late_penalty", "10%"),
            ("counts", "last"),
        ];
        app.instructor.upload(&app.in_course("/publish"), &fields, &[("zip", "", b"")]).await
    };
    let muddled = publish("2099-06-30T12:00").await;
    muddled.says(422, "opens, due, closes");
    assert!(
        muddled.body.contains("value=\"12,5\"")
            && muddled.body.contains("\"ticket\" required checked")
    );

    let page = app.student.get(publish("").await.done()).await;
    page.says(200, "Points 12.5 Due Wed 1 Jul 2099, 23:59 EDT Late work loses 10% a day");
    let due: jiff::Timestamp = "2099-07-02T03:59:59Z".parse().unwrap();
    assert_eq!(app.count("SELECT due_at FROM assignments").await, due.as_second());
    publish("").await.says(422, "named \"ticket\" already");
}

#[tokio::test]
async fn ones_own_assignment_comes_as_a_zip_and_keeps_its_solutions_secret() {
    let app = TestApp::paused().await;
    let publish = async |bytes: &[u8]| {
        app.instructor.upload(&app.in_course("/publish"), &[], &[("zip", "own.zip", bytes)]).await
    };
    publish(b"not a zip").await.says(422, "own.zip is not a usable zip");
    publish(&zip(&[("../x".into(), vec![])].into())).await.says(422, "outside its folder");
    publish(&zip(&[("x".into(), vec![0; 9 << 20])].into())).await.says(422, "more than 8 MiB");
    publish(&zip(&folder("own", "no_such_key = 1"))).await.says(422, "no_such_key");

    let wrapped = folder("own", "").into_iter().map(|(name, bytes)| (format!("own/{name}"), bytes));
    let url = publish(&zip(&wrapped.collect())).await.done().to_owned();
    let (page, starter) =
        (app.student.get(&url).await, app.student.get(&format!("{url}/starter")).await);
    page.says(200, "Write a lock.");
    assert!(starter.body.contains("STARTER") && !page.body.contains("alert("));
    assert!(!page.body.contains("SOLUTION") && !starter.body.contains("SOLUTION"));

    let again = app
        .instructor
        .request(reqwest::Method::GET, &format!("{url}/folder"))
        .send()
        .await
        .unwrap();
    publish(&again.bytes().await.unwrap()).await.says(422, "named \"own\" already");

    app.instructor.post(&format!("{url}/remove"), &[]).await.done();
    assert_eq!(app.student.get(&url).await.status, 404);
}

#[tokio::test]
async fn work_is_taken_only_while_it_is_open_or_extended() {
    let app = TestApp::paused().await;
    let future = Policy { opens_at: Some(now() + DAY), ..points(100.0) };
    let future = app.publish_with(&named("future"), &future).await.url();
    assert_eq!(app.student.get(&future).await.status, 404);
    assert!(!app.student.get(&app.in_course("")).await.body.contains("future"));
    app.ta.submit(&future, b"a trial").await;

    let past =
        Policy { due_at: Some(now() - 2 * DAY), closes_at: Some(now() - DAY), ..points(100.0) };
    let past = app.publish_with(&plain(), &past).await.url();
    app.student.upload(&past, &[], &[("files", "lock.c", b"x")]).await.says(422, "closed on");
    let extension = format!("{past}/students/{}/extension", app.student.id);
    app.ta.post(&extension, &[("due_at", "2001-01-01T00:00")]).await.says(422, "must end after");
    app.ta.post(&extension, &[("due_at", "2099-01-01T12:00")]).await.done();
    app.student.get(&past).await.says(200, "1 Jan 2099, 12:00 EST Extended");
    app.student.submit(&past, b"x").await;
    app.instructor.post(&format!("{past}/remove"), &[]).await.says(422, "so it stays");
}

#[tokio::test]
async fn refusals_and_faults_cost_no_attempt() {
    let app = TestApp::paused().await;
    let assignment =
        app.publish_with(&plain(), &Policy { attempt_limit: Some(1), ..points(100.0) }).await;
    let url = assignment.url();
    let send = async || app.student.upload(&url, &[], &[("files", "lock.c", b"x")]).await;

    let (first, second) = tokio::join!(send(), send());
    let (taken, held) = if first.status == 303 { (first, second) } else { (second, first) };
    held.says(422, "still being graded");
    record(&app, taken.id(), Err(Refusal { message: "no unlock".into() })).await;
    let stuck = send().await.id();
    set_aside(&app, stuck).await;
    app.student.get(&format!("/submissions/{stuck}")).await.says(200, "not a zero");
    app.ta.get(&app.in_course("/dashboard")).await.says(200, "The grader failed on 1 submission");
    assert_eq!(grade(&app, &assignment).await.points, None);
    app.student.get(&url).await.says(200, "1 left of 1");

    finish(&app, send().await.id(), 40.0).await;
    send().await.says(422, "used your 1 attempt");
    let extension = format!("{url}/students/{}/extension", app.student.id);
    app.ta.post(&extension, &[("extra_attempts", "1")]).await.done();
    send().await.done();
}

#[tokio::test]
async fn grace_days_go_to_the_earliest_assignment_and_come_back_with_an_extension() {
    let app = TestApp::paused().await;
    let settings = [("title", "Locks"), ("time_zone", "UTC"), ("grace_days", "2")];
    app.instructor.post(&app.in_course("/settings"), &settings).await.done();
    let due = |due_at| Policy { due_at: Some(due_at), late_penalty: 10.0, ..points(50.0) };
    let (early, late) = (now() - 20 * DAY, now() - 10 * DAY);
    let second = app.publish_with(&named("second"), &due(late)).await;
    let first = app.publish_with(&named("first"), &due(early)).await;

    scored_at(&app, &app.student, &second, late + DAY + 1, 100.0).await;
    assert_eq!(grade(&app, &second).await.points, Some(50.0));
    scored_at(&app, &app.student, &first, early + 1, 80.0).await;
    assert_eq!(grade(&app, &first).await.points, Some(40.0));
    assert_eq!(grade(&app, &second).await.points, Some(45.0));
    let page = app.student.get(&app.in_course("")).await;
    page.says(200, "Grace days left: 0 of 2").says(200, "45 / 50 2 days late, 1 grace day spent");

    let extension = format!("{}/students/{}/extension", first.url(), app.student.id);
    app.ta.post(&extension, &[("due_at", "2099-01-01T00:00")]).await.done();
    assert_eq!(grade(&app, &second).await.points, Some(50.0));
}

#[tokio::test]
async fn a_change_of_policy_reaches_grades_already_given() {
    let app = TestApp::paused().await;
    let assignment =
        app.publish_with(&plain(), &Policy { counts: Counts::Best, ..points(100.0) }).await;
    let last = scored_at(&app, &app.student, &assignment, now() - DAY, 30.0).await;
    scored_at(&app, &app.student, &assignment, now() - 2 * DAY, 90.0).await;
    assert_eq!(grade(&app, &assignment).await.points, Some(90.0));

    let url = format!("{}/policy", assignment.url());
    let fields = |points| [("title", "Renamed"), ("points", points), ("counts", "last")];
    app.instructor.post(&url, &fields("ten")).await.says(422, "Points must be a number");
    app.instructor.post(&url, &fields("10")).await.done();
    let grade = grade(&app, &assignment).await;
    assert_eq!((grade.points, grade.submission_id), (Some(3.0), Some(last)));
    app.instructor.get(&app.in_course("/audit")).await.says(200, "Renamed: 10 points");
}

#[tokio::test]
async fn stored_grades_equal_a_fresh_computation_after_any_change_of_policy() {
    let app = TestApp::paused().await;
    let settings = [("title", "Locks"), ("time_zone", "UTC"), ("grace_days", "3")];
    app.instructor.post(&app.in_course("/settings"), &settings).await.done();
    let mut rng = fastrand::Rng::with_seed(1);
    let start = "2025-03-01T00:00Z".parse::<jiff::Timestamp>().unwrap().as_second();
    let classmate = app.add_member(app.course, "classmate", Role::Student).await;
    let mut urls = Vec::new();
    for name in ["a", "b", "c"] {
        let assignment = app.publish_with(&named(name), &points(100.0)).await;
        for author in [&app.student, &classmate, &app.student] {
            let received_at = start + rng.i64(0..8 * DAY);
            scored_at(&app, author, &assignment, received_at, rng.u8(50..=100).into()).await;
        }
        urls.push(format!("{}/policy", assignment.url()));
    }
    let mut spent = 0;
    for _ in 0..30 {
        let due_at = format!("2025-03-0{}T12:00", rng.u8(1..9));
        let fields = [
            ("title", "Changed"),
            ("due_at", if rng.u8(..5) == 0 { "" } else { &due_at }),
            ("late_penalty", rng.choice(["0", "5", "20"]).unwrap()),
            ("counts", rng.choice(["best", "last"]).unwrap()),
        ];
        app.instructor.post(rng.choice(&urls).unwrap(), &fields).await.done();
        let mut tx = app.db.write().await.unwrap();
        let stored = grades::gradebook(&mut tx, app.course).await.unwrap().students;
        grades::refresh_course(&mut tx, app.course).await.unwrap();
        assert_eq!(stored, grades::gradebook(&mut tx, app.course).await.unwrap().students);
        spent += app.count("SELECT sum(grace_days) FROM grades").await;
    }
    assert!(spent > 30, "grace days were hardly in play: {spent}");
}

#[tokio::test]
async fn overrides_need_a_reason_and_are_logged_like_comments() {
    let app = TestApp::paused().await;
    let assignment = app.publish_with(&plain(), &points(100.0)).await;
    let id = scored_at(&app, &app.student, &assignment, now(), 30.0).await;
    let url = format!("{}/students/{}/override", assignment.url(), app.student.id);
    let unexplained = app.ta.post(&url, &[("points", "75.5"), ("reason", " ")]).await;
    assert!(unexplained.says(422, "The reason is empty").body.contains("value=\"75.5\""));
    app.ta.post(&url, &[("points", "75.5"), ("reason", "Oral exam")]).await.done();
    scored_at(&app, &app.student, &assignment, now(), 90.0).await;
    app.student
        .get(&assignment.url())
        .await
        .says(200, "75.5 of 100 points, set by staff Oral exam");

    for _ in 0..2 {
        app.ta
            .post(&format!("/submissions/{id}/comments"), &[("body", "See <u>line 7")])
            .await
            .done();
    }
    let page = app.student.get(&format!("/submissions/{id}")).await;
    assert!(page.says(200, "1 comment").body.contains("See &#60;u&#62;line 7"));

    app.ta.post(&url, &[("remove", "true")]).await.done();
    assert_eq!(grade(&app, &assignment).await.points, Some(90.0));
    let log = app.instructor.get(&app.in_course("/audit")).await;
    log.says(200, "Test ta (ta@example.edu) Overrode a grade").says(200, "30 to 75.5. Oral exam");
    log.says(200, "Removed an override").says(200, "Commented");
}

#[tokio::test]
async fn an_upload_is_verified_before_it_is_published_or_regrades_anything() {
    let app = TestApp::paused().await;
    let publish = async |files: &Files| {
        let upload = [("zip", "own.zip", &zip(files)[..])];
        app.instructor.upload(&app.in_course("/publish"), &[], &upload).await
    };
    let mut broken = folder("plain", "");
    broken.insert("reference/lock.c".into(), corpus("bad_check_then_set.c"));
    publish(&broken).await.says(422, "reference: must pass everything, but earns 0 of 100");

    let mut unjust = Assignment::built_in("yield").unwrap().staff_only().renamed("own").unwrap();
    let just = unjust.clone();
    unjust.insert("starter/lock.c".into(), corpus("test_and_set.c"));
    publish(&unjust).await.says(422, "starter: must earn nothing, but earns 15 of 100");
    assert_eq!(app.count("SELECT count(*) FROM assignments").await, 0);
    publish(&just).await.done();

    let old = app.publish_with(&plain(), &points(100.0)).await;
    let upload = [("zip", "v2.zip", &zip(&broken)[..])];
    let url = format!("{}/regrade", old.url());
    app.instructor.upload(&url, &[("rubric", "upload")], &upload).await.says(422, "is not ready");
    assert_eq!(app.count("SELECT count(*) FROM regrades").await, 0);
}
