//! A small assignment, and results that a test writes in the queue's place.

use std::io::{Cursor, Write};

use lockgrade::course::assignments::Published;
use lockgrade::course::grades::{self, Grade};
use lockgrade::course::policy::Policy;
use lockgrade::course::results::{self, Outcome};
use lockgrade::course::submissions::{Handin, Origin, State};
use lockgrade::grading::submission_of;
use lockgrade::ids::SubmissionId;
use lockgrade_assignments::{Assignment, CheckReport, Criterion, Files, Item, Report};
use lockgrade_checker::{Check, Coverage, Verdict};
use serde_json::json;

use super::{Client, TestApp, corpus};

pub const DAY: i64 = 24 * 3600;

/// A second scenario for [`folder`], worth as much as its first.
pub const FAIRNESS: &str = "[[scenario]]\nname = 'fair'\npoints = { bounded_waiting = 100 }";
pub const HIDDEN_FAIRNESS: &str =
    "[[scenario]]\nname = 'fair'\nhidden = true\npoints = { bounded_waiting = 100 }";

/// Right, but unfair.
pub fn right_lock() -> Vec<u8> {
    corpus("test_and_set.c")
}

/// An assignment with 100 points for mutual exclusion, and `more` at the end of its rubric.
pub fn folder(name: &str, more: &str) -> Files {
    let rubric = format!(
        "name = '{name}'\ntitle = 'The {name} lock'\n\
         [[scenario]]\nname = 'main'\nthreads = 2\npoints = {{ mutual_exclusion = 100 }}\n{more}"
    );
    Files::from([
        ("assignment.toml".into(), rubric.into()),
        ("handout.md".into(), "# Task\n\nWrite a lock. <script>alert(1)</script>".into()),
        ("starter/lock.c".into(), "// STARTER".into()),
        ("reference/lock.c".into(), [b"// SOLUTION\n".to_vec(), corpus("ticket.c")].concat()),
    ])
}

pub fn named(name: &str) -> Assignment {
    Assignment::from_files(folder(name, "")).unwrap()
}

pub fn plain() -> Assignment {
    named("plain")
}

pub fn points(points: f64) -> Policy {
    Policy { points, ..Policy::default() }
}

pub fn zip(files: &Files) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn check(id: Check, verdict: Verdict, coverage: Coverage) -> CheckReport {
    let check =
        json!({ "id": id, "verdict": verdict, "coverage": coverage, "states": 1, "scenario": {} });
    serde_json::from_value(check).unwrap()
}

/// `score` out of 100. Mutual exclusion passes only with all of them.
pub fn report(score: f64) -> Report {
    let verdict = if score == 100.0 { Verdict::Pass } else { Verdict::Fail };
    let item: Item = serde_json::from_value(json!({
        "id": "main", "title": "Main", "criterion": Criterion::Correctness, "verdict": verdict,
        "points": score, "max_points": 100.0, "detail": "",
    }))
    .unwrap();
    Report {
        score: Some(score),
        max_score: Some(100.0),
        checks: vec![check(Check::MutualExclusion, verdict, Coverage::Exhaustive)],
        rubric: vec![item],
        ..Report::default()
    }
}

pub async fn execute(app: &TestApp, statement: &str) {
    let mut tx = app.db.write().await.unwrap();
    sqlx::query(sqlx::AssertSqlSafe(statement)).execute(&mut *tx).await.unwrap();
    tx.commit().await.unwrap();
}

pub async fn record(app: &TestApp, submission: i64, outcome: Outcome) {
    execute(app, &format!("DELETE FROM jobs WHERE submission_id = {submission}")).await;
    let mut tx = app.db.write().await.unwrap();
    results::store(&mut tx, SubmissionId::new(submission), None, &outcome).await.unwrap();
    tx.commit().await.unwrap();
}

pub async fn finish(app: &TestApp, submission: i64, score: f64) {
    record(app, submission, Ok(report(score))).await;
}

pub async fn set_aside(app: &TestApp, submission: i64) {
    execute(
        app,
        &format!("UPDATE jobs SET state = 'set_aside' WHERE submission_id = {submission}"),
    )
    .await;
    let mut tx = app.db.write().await.unwrap();
    results::set_state(&mut tx, SubmissionId::new(submission), None, State::Fault).await.unwrap();
    tx.commit().await.unwrap();
}

/// A submission that was received at the given time and earned `score` out of 100.
pub async fn scored_at(
    app: &TestApp,
    author: &Client,
    assignment: &Published,
    received_at: i64,
    score: f64,
) -> i64 {
    let (user_id, files) = (author.id, &submission_of([("lock.c".into(), vec![])].into()));
    let handin =
        Handin { assignment, user_id, origin: Origin::Student, received_at, key: None, files };
    let id = app.state.submit(&handin).await.unwrap().id;
    finish(app, id, score).await;
    id
}

/// The first student's grade, as the exports have it.
pub async fn grade(app: &TestApp, assignment: &Published) -> Grade {
    let book = grades::gradebook(&mut app.db.snapshot().await.unwrap(), app.course).await.unwrap();
    let column = book.assignments.iter().position(|it| it.id == assignment.id).unwrap();
    let (_, cells) = book.students.iter().find(|(it, _)| it.user_id == app.student.id).unwrap();
    cells[column].unwrap()
}
