//! A consistent copy of a database that may be in use.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Context;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, SqliteConnection};
use tempfile::NamedTempFile;

use super::data_dir::folder_of;
use crate::error::refused;

/// Opens a database for reading, and leaves it and its folder as they were.
pub(crate) async fn read_only(database: &Path) -> sqlx::Result<SqliteConnection> {
    // A writable connection would fold a log that is there into the file when it closes.
    // A read-only one would create a log that is not, and leave it behind.
    let mut log = database.as_os_str().to_owned();
    log.push("-wal");
    SqliteConnectOptions::new()
        .filename(database)
        .read_only(Path::new(&log).exists())
        .busy_timeout(Duration::from_secs(30))
        .disable_statement_logging()
        .connect()
        .await
}

/// Copies `database` to the new file `to`, which appears only once it is whole and on the disk.
pub(crate) async fn write(database: &Path, to: &Path) -> anyhow::Result<()> {
    publish(stage(database, folder_of(to)).await?, to)
}

/// A checked copy under a temporary name, readable by its owner alone.
pub(super) async fn stage(database: &Path, folder: &Path) -> anyhow::Result<NamedTempFile> {
    let shown = folder.display();
    let copy = tempfile::Builder::new().prefix(".lockgrade-partial-").tempfile_in(folder);
    let copy = copy.map_err(|error| {
        refused(format!(
            "cannot write in {shown} ({}); choose a folder that exists and that this user may write",
            error.kind()
        ))
    })?;
    let mut source = read_only(database).await?;
    let copied = sqlx::query("VACUUM INTO CAST(? AS TEXT)")
        .bind(copy.path().as_os_str().as_encoded_bytes())
        .execute(&mut source)
        .await;
    source.close().await?;
    copied.with_context(|| format!("cannot copy {} into {shown}", database.display()))?;
    copy.as_file().sync_all()?;
    verify(copy.path()).await.context("the copy did not read back")?;
    Ok(copy)
}

pub(super) fn publish(copy: NamedTempFile, to: &Path) -> anyhow::Result<()> {
    copy.persist_noclobber(to).with_context(|| format!("cannot create {}", to.display()))?;
    Ok(File::open(folder_of(to))?.sync_all()?)
}

/// Reads every page and index.
pub(crate) async fn verify(database: &Path) -> anyhow::Result<()> {
    let mut connection = read_only(database).await?;
    let finding: sqlx::Result<String> =
        sqlx::query_scalar("PRAGMA integrity_check(1)").fetch_one(&mut connection).await;
    connection.close().await?;
    let finding = finding?;
    anyhow::ensure!(finding == "ok", "{}", finding.replace('\n', " "));
    Ok(())
}

/// A name in `folder` that is not taken, and sorts by time.
pub(super) fn dated_name(folder: &Path, prefix: &str, suffix: &str) -> PathBuf {
    let time = jiff::Timestamp::now().strftime("%Y%m%dT%H%M%SZ");
    let mut name = folder.join(format!("{prefix}-{time}{suffix}"));
    let mut repeat = 1;
    while name.exists() {
        repeat += 1;
        name = folder.join(format!("{prefix}-{time}_{repeat}{suffix}"));
    }
    name
}
