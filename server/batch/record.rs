//! Stores a run's submissions and results in a server's database, even while it serves.

use std::sync::atomic::{AtomicUsize, Ordering};

use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::{Error, Submission};
use sqlx::SqliteConnection;
use tokio::runtime::Runtime;

use super::{Class, handin};
use crate::course::assignments::{self, Listing, Published};
use crate::course::{audit, people, results, submissions};
use crate::db::{DataDir, Db};
use crate::error::refused;
use crate::lms::directory::Unmatched;
use crate::runtime;

pub(crate) struct Recorder {
    db: Db,
    assignment: Published,
    /// In the order of the class.
    owners: Vec<Result<people::Person, Unmatched>>,
    stored: AtomicUsize,
    repeated: AtomicUsize,
    runtime: Runtime,
}

impl Recorder {
    /// `course` is a course's id or title.
    pub fn open(
        data: &DataDir,
        course: Option<&str>,
        assignment: &Assignment,
        class: &Class,
    ) -> anyhow::Result<Self> {
        let runtime = runtime::start()?;
        let (db, assignment, owners) = runtime.block_on(async {
            let db = data.open_existing().await?;
            let mut conn = db.snapshot().await?;
            let published = published(&mut conn, course, assignment).await?;
            let owners = handin::owners(&mut conn, published.course_id(), class).await?;
            anyhow::Ok((db, published, owners))
        })?;
        Ok(Self {
            db,
            assignment,
            owners,
            stored: AtomicUsize::new(0),
            repeated: AtomicUsize::new(0),
            runtime,
        })
    }

    /// Gives a note for the student's row, unless all went as expected.
    pub(super) fn record(
        &self,
        index: usize,
        files: Option<&Submission>,
        outcome: Result<Report, Error>,
    ) -> anyhow::Result<Option<String>> {
        let (owner, files) = match (&self.owners[index], files) {
            (Err(why), _) => return Ok(Some(format!("not recorded: {why}"))),
            (_, None) => return Ok(Some("not recorded: there are no files to store".into())),
            (Ok(owner), Some(files)) => (owner, files),
        };
        let handin = handin::on_behalf(&self.assignment, owner.user_id(), None, files);
        self.runtime.block_on(async {
            let mut tx = self.db.write().await?;
            let is_current = assignments::get(&mut tx, self.assignment.id()).await?.rubric_id()
                == self.assignment.rubric_id();
            let result = match outcome {
                Ok(report) => Some(Ok(report)),
                Err(Error::Refused(refusal)) => Some(Err(refusal)),
                Err(Error::Fault(_)) => None,
            };
            let result = result.filter(|_| is_current);
            let accepted = match result {
                Some(_) => submissions::store(&mut tx, &handin).await?,
                None => submissions::accept(&mut tx, &handin).await?,
            };
            if let Some(result) = result.as_ref().filter(|_| !accepted.repeated) {
                results::store(&mut tx, accepted.id(), None, result).await?;
            }
            tx.commit().await?;
            let count = if accepted.repeated { &self.repeated } else { &self.stored };
            count.fetch_add(1, Ordering::Relaxed);
            Ok((result.is_none() && !accepted.repeated)
                .then(|| "queued for the server to grade".into()))
        })
    }

    /// Writes the audit log, and says what was done.
    pub fn finish(self) -> anyhow::Result<String> {
        let stored = self.stored.into_inner();
        let repeated = self.repeated.into_inner();
        let left_out = self.owners.len() - stored - repeated;
        let summary = format!("{stored} new, {repeated} there already, {left_out} left out");
        self.runtime.block_on(async {
            if stored > 0 {
                let mut tx = self.db.write().await?;
                let detail = format!("{}: {summary}", self.assignment.title);
                audit::append(
                    &mut tx,
                    self.assignment.course_id(),
                    None,
                    "Recorded a class's work",
                    &detail,
                )
                .await?;
                tx.commit().await?;
            }
            self.db.close().await;
            Ok(format!("Recorded in course {}: {summary}.", self.assignment.course_id()))
        })
    }
}

/// The assignment as the course has it, which must be the very rubric that grades here.
async fn published(
    conn: &mut SqliteConnection,
    course: Option<&str>,
    assignment: &Assignment,
) -> anyhow::Result<Published> {
    let name = assignment.name();
    let all = assignments::named(conn, name).await?;
    let is_chosen = |it: &&Listing| {
        course.is_none_or(|course| course == it.course_id.to_string() || course == it.course_title)
    };
    let [chosen] = all.iter().filter(is_chosen).collect::<Vec<_>>()[..] else {
        let courses: Vec<String> =
            all.iter().map(|it| format!("{} ({})", it.course_id, it.course_title)).collect();
        return Err(refused(match courses[..] {
            [] => format!(
                "no course in the database has the assignment {name}; publish it on the server first"
            ),
            _ => format!(
                "choose with --course among the courses that have the assignment {name}: {}",
                courses.join(", ")
            ),
        }));
    };
    let published = assignments::get(conn, chosen.id).await?;
    if assignments::definition(conn, published.rubric_id()).await?.version() != assignment.version()
    {
        return Err(refused(format!(
            "the course has another version of {name}; give --assignment the folder that was published, or upload the class's zip on the assignment's page"
        )));
    }
    Ok(published)
}
