//! Taking a backup, and putting one in place.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::data_dir::create_private;
use super::upgrade::{self, SchemaAge};
use super::{DataDir, MIGRATOR, snapshot};
use crate::error::refused;

/// Copies the database to `target`: a new file, or a folder that gets a dated one.
///
/// A database of any release is copied as it is, since that is when a backup matters most.
pub(crate) async fn take(data: &DataDir, target: Option<&Path>) -> anyhow::Result<PathBuf> {
    let database = data.existing_database()?;
    let usual = data.path().join("backups");
    let target = match target {
        Some(target) => target,
        None => {
            create_private(&usual).with_context(|| format!("cannot create {}", usual.display()))?;
            &usual
        }
    };
    let is_folder = target.is_dir() || target.as_os_str().as_encoded_bytes().ends_with(b"/");
    let file =
        if is_folder { snapshot::dated_name(target, "lockgrade", ".db") } else { target.into() };
    if file.symlink_metadata().is_ok() {
        let file = file.display();
        return Err(refused(format!("{file} exists, and was left alone; choose a new name")));
    }
    snapshot::write(&database, &file).await?;
    Ok(file)
}

/// Makes a copy of `backup` the database. Returns the folder to which the former one was moved.
pub(crate) async fn restore(
    data: &DataDir,
    backup: &Path,
    replace: bool,
) -> anyhow::Result<Option<PathBuf>> {
    let shown = backup.display();
    if !backup.is_file() || upgrade::schema_age(backup, &MIGRATOR).await? == SchemaAge::Blank {
        return Err(refused(format!(
            "{shown} is not a backup; name a file that `lockgrade backup` wrote"
        )));
    }
    snapshot::verify(backup).await.map_err(|damage| {
        refused(format!("{shown} is damaged ({damage}); nothing was changed; try another backup"))
    })?;
    let _lock = data.lock()?;
    if data.database().exists() && !replace {
        return Err(refused(format!(
            "{} has a database already; add --replace to move it into backups/ and go on",
            data.path().display()
        )));
    }
    let copy = snapshot::stage(backup, data.path()).await?;
    let former = move_aside(data).context("cannot move the present database aside")?;
    snapshot::publish(copy, &data.database())?;
    Ok(former)
}

/// Its log goes with it: left behind, SQLite would replay that into the restored database.
fn move_aside(data: &DataDir) -> std::io::Result<Option<PathBuf>> {
    let names = ["lockgrade.db", "lockgrade.db-wal", "lockgrade.db-shm"];
    let present: Vec<_> = names.iter().filter(|name| data.path().join(name).exists()).collect();
    if present.is_empty() {
        return Ok(None);
    }
    let folder = snapshot::dated_name(&data.path().join("backups"), "before-restore", "");
    create_private(&folder)?;
    for name in present {
        std::fs::rename(data.path().join(name), folder.join(name))?;
    }
    Ok(Some(folder))
}
