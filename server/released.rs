//! Names that a release made public and that have since moved or changed type. Programs written
//! against that release keep working through them; our own code does not use them.
//!
//! Each module here is re-exported at its old path. A function whose ids are optional or returned
//! cannot take both kinds of id, so its typed successor has a new name.

/// Lets a released program pass an `i64` where a function now takes `impl Into<UserId>`.
///
/// The unit tests build the whole crate without this, so there a bare number does not compile.
#[cfg(not(test))]
mod bare_ids {
    use crate::ids;

    macro_rules! from_i64 {
        ($($name:ident),+) => {$(
            impl From<i64> for ids::$name {
                fn from(number: i64) -> Self {
                    Self::new(number)
                }
            }
        )+};
    }

    from_i64!(AssignmentId, CourseId, RegradeId, ResultId, RubricId, SubmissionId, TokenId, UserId);
}

/// The data folder and the database's upkeep, which are now in [`crate::db`].
#[deprecated(note = "use `lockgrade::db`")]
pub mod ops {
    /// The `--data` option.
    pub type DataDir = crate::db::DataDir;

    /// Whether a statement failed because the disk would take no more.
    pub fn is_disk_full(error: &sqlx::Error) -> bool {
        crate::db::is_disk_full(error)
    }

    /// A multi-threaded Tokio runtime.
    #[deprecated(note = "use `tokio::runtime::Runtime::new`")]
    pub fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
        crate::runtime::start()
    }

    /// What happens before a database that another release wrote is opened.
    pub mod upgrade {
        /// Refuses a database that this release cannot use, and copies one that will be migrated.
        #[deprecated(note = "`lockgrade::db::Db::open` does this")]
        pub async fn prepare(
            database: &std::path::Path,
            migrator: &sqlx::migrate::Migrator,
        ) -> anyhow::Result<()> {
            crate::db::upgrade::prepare(database, migrator).await
        }
    }
}

/// Once in [`crate::course::text`].
pub(crate) mod text {
    /// "1 day", "3 days".
    #[deprecated(note = "use `lockgrade_text::quantity`")]
    pub fn counted(count: i64, noun: &str) -> String {
        lockgrade_text::quantity(count, noun)
    }
}

/// Once in [`crate::queue`].
pub(crate) mod queue {
    use sqlx::SqliteConnection;

    // Not a type alias, through which `use Standing::*` would fail.
    #[doc(hidden)]
    #[deprecated(note = "use `QueuePosition`")]
    pub use crate::queue::QueuePosition as Standing;

    /// `None` once the submission's first grading is over.
    #[deprecated(note = "use `position`")]
    pub async fn standing(
        connection: &mut SqliteConnection,
        submission_id: i64,
    ) -> sqlx::Result<Option<crate::queue::QueuePosition>> {
        crate::queue::position(connection, crate::ids::SubmissionId::new(submission_id)).await
    }
}

/// Once in [`crate::present`].
pub(crate) mod present {
    use lockgrade_assignments::Report;

    use crate::ids::SubmissionId;

    /// The report as part of a page.
    #[deprecated(note = "use `html_fragment`")]
    pub fn fragment(report: &Report, submission: Option<i64>) -> askama::Result<String> {
        crate::present::html_fragment(report, submission.map(SubmissionId::new))
    }
}

/// Once in [`crate::course::audit`].
pub(crate) mod audit {
    use sqlx::SqliteConnection;

    use crate::course::{Result, audit};
    use crate::ids::{CourseId, UserId};

    /// Adds an entry.
    #[deprecated(note = "use `append`")]
    pub async fn log(
        conn: &mut SqliteConnection,
        course_id: i64,
        actor_id: Option<i64>,
        action: &str,
        detail: &str,
    ) -> Result<()> {
        audit::append(conn, CourseId::new(course_id), actor_id.map(UserId::new), action, detail)
            .await
    }
}

/// Once in [`crate::course::grades`].
pub(crate) mod grades {
    use std::collections::HashMap;

    use sqlx::SqliteConnection;

    use crate::course::grades::{self, Grade};
    use crate::course::{Membership, Result};
    use crate::ids::UserId;

    /// One student's grades by assignment id, as `viewer` may see them.
    #[deprecated(note = "use `by_assignment`")]
    pub async fn of_student(
        conn: &mut SqliteConnection,
        viewer: &Membership,
        user_id: i64,
    ) -> Result<HashMap<i64, Grade>> {
        let grades = grades::by_assignment(conn, viewer, UserId::new(user_id)).await?;
        Ok(grades.into_iter().map(|(id, grade)| (id.get(), grade)).collect())
    }
}

/// Once in [`crate::course::people`].
pub(crate) mod people {
    use sqlx::SqliteConnection;

    use crate::course::Result;
    use crate::course::people::{self, Details};
    use crate::ids::CourseId;

    /// Puts a student on the roster as invited, and returns their user id.
    #[deprecated(note = "use `invite`")]
    pub async fn enrol(
        conn: &mut SqliteConnection,
        course_id: i64,
        username: &str,
        details: &Details,
    ) -> Result<i64> {
        Ok(people::invite(conn, CourseId::new(course_id), username, details).await?.get())
    }
}

/// Once in [`crate::course::results`].
pub(crate) mod results {
    use sqlx::SqliteConnection;

    use crate::course::Result;
    use crate::course::results::{self, Outcome};
    use crate::course::submissions::State;
    use crate::grading::Job;
    use crate::ids::{RegradeId, SubmissionId};

    /// What the grader needs for the submission.
    #[deprecated(note = "use `job`")]
    pub async fn load(
        conn: &mut SqliteConnection,
        submission_id: i64,
        regrade_id: Option<i64>,
    ) -> Result<Job> {
        results::job(conn, SubmissionId::new(submission_id), regrade_id.map(RegradeId::new)).await
    }

    /// Stores a result.
    #[deprecated(note = "use `store`")]
    pub async fn record(
        conn: &mut SqliteConnection,
        submission_id: i64,
        regrade_id: Option<i64>,
        outcome: &Outcome,
    ) -> Result<()> {
        let regrade_id = regrade_id.map(RegradeId::new);
        results::store(conn, SubmissionId::new(submission_id), regrade_id, outcome).await
    }

    /// Notes that a job without a result was set aside, cancelled or queued again.
    #[deprecated(note = "use `set_state`")]
    pub async fn mark(
        conn: &mut SqliteConnection,
        submission_id: i64,
        regrade_id: Option<i64>,
        state: State,
    ) -> Result<()> {
        let regrade_id = regrade_id.map(RegradeId::new);
        results::set_state(conn, SubmissionId::new(submission_id), regrade_id, state).await
    }
}
