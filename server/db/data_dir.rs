//! The folder that holds a server's database.

use std::fs::{DirBuilder, File, TryLockError};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::upgrade::{self, SchemaAge};
use super::{Db, MIGRATOR};
use crate::error::refused;

/// The `--data` option.
#[derive(Clone, Debug, clap::Args)]
#[group(skip)]
pub struct DataDir {
    /// The folder that holds the database
    #[arg(long = "data", value_name = "DIR", default_value = "lockgrade-data")]
    path: PathBuf,
}

/// Keeps other servers out of a data folder. The kernel lets go of it when the process dies.
pub(crate) struct DataDirLock {
    _locked: File,
}

impl DataDir {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn database(&self) -> PathBuf {
        // SQLite would read a relative path that begins with `file:` as a URI.
        let is_like_uri = self.path.as_os_str().as_encoded_bytes().starts_with(b"file:");
        Path::new(if is_like_uri { "." } else { "" }).join(&self.path).join("lockgrade.db")
    }

    /// The database's path, for commands that must not start a new one.
    pub(crate) fn existing_database(&self) -> anyhow::Result<PathBuf> {
        let database = self.database();
        match database.try_exists() {
            Ok(true) => Ok(database),
            Ok(false) => Err(refused(format!(
                "there is no database in {}; give --data the folder that `lockgrade serve` uses",
                self.path.display()
            ))),
            Err(error) => Err(refused(format!(
                "cannot look into {}: {error}; give --data a folder that this user may read",
                self.path.display()
            ))),
        }
    }

    /// A new database is private even in a folder that is not. SQLite's side files follow it.
    pub(crate) async fn open_or_create(&self) -> anyhow::Result<Db> {
        let database = self.database();
        let opened = File::options().append(true).create(true).mode(0o600).open(&database);
        // Closed at once: closing it later would drop SQLite's locks on the same file.
        opened.map(drop).map_err(|error| {
            let shown = database.display();
            refused(format!("cannot write {shown}: {error}; run as the user who owns it"))
        })?;
        Db::open(&database).await
    }

    /// Opens the database beside a server that may be running, but never upgrades it under one.
    pub(crate) async fn open_existing(&self) -> anyhow::Result<Db> {
        let database = self.existing_database()?;
        let outdated = upgrade::schema_age(&database, &MIGRATOR).await? != SchemaAge::Current;
        let lock = outdated.then(|| self.lock()).transpose();
        let _lock = lock.context("the database needs an upgrade for this release")?;
        Db::open(&database).await
    }

    /// Creates the folder if need be, and takes it for this process alone.
    pub(crate) fn lock(&self) -> anyhow::Result<DataDirLock> {
        let shown = self.path.display();
        let folder = create_private(&self.path).and_then(|()| File::open(&self.path));
        let folder = folder.map_err(|error| {
            refused(format!(
                "cannot use {shown} for data: {error}; give --data a folder that this user may write"
            ))
        })?;
        match folder.try_lock() {
            Ok(()) => Ok(DataDirLock { _locked: folder }),
            Err(TryLockError::WouldBlock) => Err(refused(format!(
                "a Lockgrade server is already using {shown}; stop it first, or give --data another folder"
            ))),
            Err(TryLockError::Error(error)) => Err(error).context(format!("cannot lock {shown}")),
        }
    }
}

/// Grades and password hashes are nobody else's business.
pub(super) fn create_private(folder: &Path) -> std::io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

/// The folder that a file is in, which for a bare name is the current one.
pub(super) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
