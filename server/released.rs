//! Names that a release made public and that have since moved. Programs written against that
//! release keep working through them; our own code does not use them.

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
        crate::queue::position(connection, submission_id).await
    }
}
