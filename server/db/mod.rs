//! SQLite, the record of everything: its folder, its connections, its upgrades and its backups.
//!
//! The queries are in `course` and `queue`.

pub(crate) mod backup;
mod data_dir;
mod disk;
pub(crate) mod snapshot;
pub(crate) mod upgrade;

use std::path::Path;
use std::time::Duration;

use anyhow::Context;
use sqlx::migrate::Migrator;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{Sqlite, SqlitePool, Transaction};

pub use data_dir::DataDir;
pub(crate) use data_dir::DataDirLock;
pub(crate) use disk::{free_bytes, is_disk_full, is_transient};

/// The schema's migrations, which are part of the binary.
pub static MIGRATOR: Migrator = sqlx::migrate!();

const READERS: u32 = 6;
/// How long to wait for another process, such as `lockgrade grade`, to finish writing.
const BUSY_TIMEOUT: Duration = Duration::from_secs(20);

/// Rolls back unless it is committed.
pub type Tx = Transaction<'static, Sqlite>;

/// Writers queue for one connection in order of arrival, and readers never wait for them.
#[derive(Clone, Debug)]
pub struct Db {
    writer: SqlitePool,
    readers: SqlitePool,
}

impl Db {
    /// Creates the file if it is missing, and brings it up to date.
    pub async fn open(file: &Path) -> anyhow::Result<Self> {
        upgrade::prepare(file, &MIGRATOR).await?;
        let options = SqliteConnectOptions::new().filename(file).busy_timeout(BUSY_TIMEOUT);
        let writing = options
            .clone()
            .create_if_missing(true)
            .foreign_keys(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Full);
        let writer = pool(1).connect_with(writing).await;
        let writer = writer.with_context(|| format!("cannot open {}", file.display()))?;
        MIGRATOR.run(&writer).await.context("cannot bring the database up to date")?;
        let reading = options.pragma("query_only", "on").pragma("temp_store", "memory");
        let readers = pool(READERS).connect_with(reading).await?;
        Ok(Self { writer, readers })
    }

    pub fn read(&self) -> &SqlitePool {
        &self.readers
    }

    /// Reads that all see the same moment.
    pub async fn snapshot(&self) -> sqlx::Result<Tx> {
        self.readers.begin().await
    }

    /// The commit is on disk when it returns. Hold it briefly: every other writer waits.
    pub async fn write(&self) -> sqlx::Result<Tx> {
        self.writer.begin_with("BEGIN IMMEDIATE").await
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

/// Connections stay open, since opening one can fail on a full disk.
fn pool(connections: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(connections)
        .idle_timeout(None)
        .max_lifetime(None)
        .test_before_acquire(false)
}

/// Seconds since the Unix epoch, as all times are stored.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}
