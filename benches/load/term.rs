//! The staff's pages at the end of a large course.

use std::time::Duration;

use anyhow::Context;
use lockgrade::course::submissions::{self, Handin, Origin};
use lockgrade::course::{accounts, grades, results};
use lockgrade::grading::{Grader, Job, submission_of};
use lockgrade_assignments::Assignment;

use crate::class::{Class, INSTRUCTOR, student};
use crate::timings::Timings;
use crate::visitor::Visitor;
use crate::{Options, judge};

const TARGET: Duration = Duration::from_millis(300);
const ASSIGNMENTS: usize = 10;
const LOADS: usize = 10;

/// Gives every other student copies of the first one's graded work, with scattered scores.
const COPY: &str = "
    PRAGMA defer_foreign_keys = on;
    CREATE TEMP TABLE copies AS
        SELECT s.id AS original, e.user_id, 1000 + row_number() OVER (ORDER BY s.id, e.user_id) AS id
        FROM submissions s, enrolments e WHERE e.role = 'student' AND e.user_id != s.user_id;
    CREATE INDEX temp.copies_by_id ON copies (id);
    INSERT INTO submissions (id, assignment_id, user_id, received_at, rubric_id, state)
        SELECT c.id, assignment_id, c.user_id, received_at, rubric_id, 'pending'
        FROM copies c JOIN submissions s ON s.id = original;
    INSERT INTO submission_files
        SELECT id, position, name, bytes FROM copies JOIN submission_files ON submission_id = original;
    INSERT INTO results (id, submission_id, rubric_id, grader_version, graded_at, score, max_score,
                         shown_score, shown_max_score, throughput, doubt)
        SELECT c.id, c.id, rubric_id, grader_version, graded_at, c.id * 37 % 101, max_score,
               c.id * 37 % 101, shown_max_score, throughput, doubt
        FROM copies c JOIN results ON submission_id = original;
    INSERT INTO reports SELECT id, report, refusal FROM copies JOIN reports ON result_id = original;
    INSERT INTO result_checks
        SELECT id, check_id, passed FROM copies JOIN result_checks ON result_id = original;
    UPDATE submissions SET state = 'graded', result_id = id WHERE state = 'pending';
    DROP TABLE copies";

async fn fill(class: &Class, rubrics: &[Assignment], grader: &Grader) -> anyhow::Result<()> {
    let mut tx = class.db.write().await?;
    let user_id = accounts::find(&mut tx, &student(0)).await?.context("no student")?.user.id;
    for (rubric, assignment) in rubrics.iter().zip(&class.assignments) {
        let solutions = rubric.staff_only();
        let wrong = solutions.wrong_solutions().into_values().next().context("no wrong lock")?;
        for files in [wrong, solutions.reference()].map(submission_of) {
            let (origin, received_at) = (Origin::Student, lockgrade::db::now());
            let handin =
                Handin { assignment, user_id, origin, received_at, key: None, files: &files };
            let id = submissions::store(&mut tx, &handin).await?.id();
            let report = grader.grade(&Job::new(files, rubric.clone()))?;
            results::store(&mut tx, id, None, &Ok(report)).await?;
        }
    }
    sqlx::raw_sql(COPY).execute(&mut *tx).await?;
    grades::refresh_course(&mut tx, class.course.id).await?;
    Ok(tx.commit().await?)
}

pub async fn run(options: &Options) -> anyhow::Result<bool> {
    let rubrics = &Assignment::built_ins()[..ASSIGNMENTS];
    let class = Class::new(options.enrolled, rubrics).await?;
    fill(&class, rubrics, &Grader::new(&options.binary)).await?;
    let submissions = class.count("SELECT count(*) FROM submissions").await?;
    let mib = class.count("SELECT page_count * 4096 >> 20 FROM pragma_page_count").await?;
    println!("\n{} students, {submissions} submissions, {mib} MiB", options.enrolled);

    let (_server, url) = class.serve(&options.binary).await?;
    let timings = Timings::default();
    let (staff, learner) = (Visitor::new(&url, &timings)?, Visitor::new(&url, &timings)?);
    staff.log_in(INSTRUCTOR).await?;
    learner.log_in(&student(0)).await?;
    let (course, one) = (class.course.url(), &class.assignments[ASSIGNMENTS - 1]);
    let (dashboard, id) = (format!("{course}/dashboard"), one.id);
    let pages = [
        (&staff, "dashboard", dashboard.clone()),
        (&staff, "dashboard, by total", format!("{dashboard}?sort=total&descending=true")),
        (&staff, "dashboard, searched", format!("{dashboard}?q=student+42")),
        (&staff, "dashboard, who is missing", format!("{dashboard}?assignment={id}&show=missing")),
        (&staff, "dashboard, last page", format!("{dashboard}?page=9999")),
        (&staff, "assignments", course.clone()),
        (&staff, "people", format!("{course}/people")),
        (&staff, "review", format!("{course}/review")),
        (&staff, "queue", format!("{course}/jobs")),
        (&staff, "failures by kind", format!("{}/failures", one.url())),
        (&learner, "a student's course page", course.clone()),
        (&learner, "a student's assignment page", one.url()),
        (&learner, "leaderboard", format!("{}/leaderboard", one.url())),
    ];
    for (browser, kind, path) in &pages {
        for _ in 0..LOADS {
            browser.get(kind, path).await?;
        }
    }
    let worst = timings.print(|kind| kind.starts_with("dashboard"));
    Ok(judge("the dashboard always answers within 300 ms", worst < TARGET))
}
