//! What the queue reads to grade a submission, and what it writes afterwards.

use std::collections::BTreeMap;

use lockgrade_assignments::Report;
use lockgrade_checker::Verdict;
use lockgrade_checker::sim::{Benchmark, Metric};
use lockgrade_sandbox::Refusal;
use sqlx::SqliteConnection;

use super::submissions::{self, State};
use super::{Error, Result, assignments, grades};
use crate::db::now;
use crate::grading::{GRADER_VERSION, Job};
use crate::ids::{CourseId, RegradeId, ResultId, RubricId, SubmissionId, UserId, id_accessors};
#[allow(deprecated)]
pub use crate::released::results::*;

/// A fault of ours is neither of these, and is never recorded as a result.
pub type Outcome = std::result::Result<Report, Refusal>;

/// What the grader needs for the submission: under the regrade's rubric, or else under its own.
pub async fn job(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
) -> Result<Job> {
    let rubric_id = pinned_rubric(conn, submission_id, regrade_id).await?;
    let assignment = assignments::definition(conn, rubric_id).await?;
    Ok(Job::new(submissions::files(conn, submission_id).await?, assignment))
}

async fn pinned_rubric(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
) -> Result<RubricId> {
    let query = match regrade_id {
        Some(id) => sqlx::query_scalar("SELECT rubric_id FROM regrades WHERE id = ?").bind(id),
        None => sqlx::query_scalar(
            "SELECT coalesce(r.rubric_id, s.rubric_id)
             FROM submissions s LEFT JOIN results r ON r.id = s.result_id WHERE s.id = ?",
        )
        .bind(submission_id),
    };
    query.fetch_optional(conn).await?.ok_or(Error::NotFound)
}

/// Stores a result. It counts at once, unless it belongs to a regrade.
pub async fn store(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
    outcome: &Outcome,
) -> Result<()> {
    let query = sqlx::query_as(
        "SELECT a.course_id, s.user_id, s.result_id IS NOT NULL FROM submissions s
         JOIN assignments a ON a.id = s.assignment_id WHERE s.id = ?",
    );
    let (course_id, user_id, has_result): (CourseId, UserId, bool) =
        query.bind(submission_id).fetch_one(&mut *conn).await?;
    // An applied regrade has overtaken the first grading, which ran under an older rubric.
    if regrade_id.is_none() && has_result {
        return Ok(());
    }
    let result_id = insert(conn, submission_id, regrade_id, outcome).await?;
    let state = if outcome.is_ok() { State::Graded } else { State::Refused };
    finish(conn, submission_id, regrade_id, state, Some(result_id)).await?;
    if regrade_id.is_none() {
        grades::refresh_student(conn, course_id, user_id).await?;
    }
    Ok(())
}

/// Notes that a job without a result was set aside, cancelled or queued again.
pub async fn set_state(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
    state: State,
) -> Result<()> {
    finish(conn, submission_id, regrade_id, state, None).await
}

async fn finish(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
    state: State,
    result_id: Option<ResultId>,
) -> Result<()> {
    let query = sqlx::query(match regrade_id {
        Some(_) => {
            "UPDATE regrade_items SET state = ?, result_id = ?
             WHERE result_id IS NULL AND submission_id = ? AND regrade_id = ?"
        }
        None => {
            "UPDATE submissions SET state = ?, result_id = ?
             WHERE result_id IS NULL AND id = ? AND ? IS NULL"
        }
    });
    query.bind(state).bind(result_id).bind(submission_id).bind(regrade_id).execute(conn).await?;
    Ok(())
}

async fn insert(
    conn: &mut SqliteConnection,
    submission_id: SubmissionId,
    regrade_id: Option<RegradeId>,
    outcome: &Outcome,
) -> Result<ResultId> {
    let report = outcome.as_ref().ok();
    let shown = report.map(Report::without_hidden);
    let result_id = sqlx::query_scalar(
        "INSERT INTO results (submission_id, rubric_id, regrade_id, grader_version, graded_at,
                              score, max_score, shown_score, shown_max_score, throughput, doubt)
         VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
    )
    .bind(submission_id)
    .bind(pinned_rubric(conn, submission_id, regrade_id).await?)
    .bind(regrade_id)
    .bind(report.map_or(GRADER_VERSION, |report| &report.grader_version))
    .bind(now())
    .bind(report.and_then(|report| report.score))
    .bind(report.and_then(|report| report.max_score))
    .bind(shown.as_ref().and_then(|report| report.score))
    .bind(shown.as_ref().and_then(|report| report.max_score))
    .bind(shown.as_ref().and_then(throughput))
    .bind(report.and_then(doubt))
    .fetch_one(&mut *conn)
    .await?;
    sqlx::query("INSERT INTO reports (result_id, report, refusal) VALUES (?, ?, ?)")
        .bind(result_id)
        .bind(report.map(serde_json::to_string).transpose()?)
        .bind(outcome.as_ref().err().map(|refusal| &refusal.message))
        .execute(&mut *conn)
        .await?;
    for (check_id, passed) in report.map(passes).unwrap_or_default() {
        sqlx::query("INSERT INTO result_checks (result_id, check_id, passed) VALUES (?, ?, ?)")
            .bind(result_id)
            .bind(check_id)
            .bind(passed)
            .execute(&mut *conn)
            .await?;
    }
    Ok(result_id)
}

fn throughput(report: &Report) -> Option<f64> {
    let runs = &report.benchmarks.as_ref()?.submission.runs;
    let run = runs.get(&Benchmark::ManyCpus).or(runs.get(&Benchmark::OneCpu))?;
    run.trouble.is_none().then(|| run.get(Metric::Throughput))
}

fn doubt(report: &Report) -> Option<&'static str> {
    let inconclusive = report.checks.iter().any(|check| check.verdict == Verdict::Inconclusive);
    report.needs_review().then_some(if inconclusive { "inconclusive" } else { "partial" })
}

/// Whether each check passed in all its scenarios.
fn passes(report: &Report) -> BTreeMap<&'static str, bool> {
    let mut passes = BTreeMap::new();
    for check in &report.checks {
        *passes.entry(check.id.id()).or_insert(true) &= check.verdict == Verdict::Pass;
    }
    passes
}

/// The whole outcome, hidden scenarios included.
pub async fn outcome(
    conn: &mut SqliteConnection,
    result_id: impl Into<ResultId>,
) -> Result<Outcome> {
    let result_id = result_id.into();
    let query = sqlx::query_as("SELECT report, refusal FROM reports WHERE result_id = ?");
    let row: (Option<String>, Option<String>) = query.bind(result_id).fetch_one(conn).await?;
    Ok(match row {
        (Some(report), _) => Ok(serde_json::from_str(&report)?),
        (None, refusal) => Err(Refusal { message: refusal.unwrap_or_default() }),
    })
}

/// The whole report, or `None` for a refusal.
pub async fn report(
    conn: &mut SqliteConnection,
    result_id: impl Into<ResultId>,
) -> Result<Option<Report>> {
    let result_id = result_id.into();
    Ok(outcome(conn, result_id).await?.ok())
}

/// One of the results that a submission has had.
#[derive(Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Version {
    pub id: i64,
    pub rubric_version: i64,
    pub grader_version: String,
    pub graded_at: i64,
    pub score: Option<f64>,
    pub max_score: Option<f64>,
    /// The state of the regrade that made it.
    pub regrade: Option<String>,
}

id_accessors!(Version { id: ResultId });

/// For staff. The newest first.
pub async fn history(
    conn: &mut SqliteConnection,
    submission_id: impl Into<SubmissionId>,
) -> Result<Vec<Version>> {
    let submission_id = submission_id.into();
    let query = sqlx::query_as(
        "SELECT r.id, v.version AS rubric_version, r.grader_version, r.graded_at, r.score,
                r.max_score, g.state AS regrade
         FROM results r JOIN rubrics v ON v.id = r.rubric_id
         LEFT JOIN regrades g ON g.id = r.regrade_id
         WHERE r.submission_id = ? ORDER BY r.id DESC",
    );
    Ok(query.bind(submission_id).fetch_all(conn).await?)
}
