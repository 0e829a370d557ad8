//! What must happen before a database that another release wrote is opened.

use std::path::Path;

use anyhow::Context;
use sqlx::Connection;
use sqlx::migrate::Migrator;

use super::data_dir::{create_private, folder_of};
use super::snapshot;
use crate::error::refused;

/// How a database's schema compares with this release's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SchemaAge {
    Blank,
    Older,
    Current,
}

/// Refuses a database that this release cannot use, without changing it, and copies one that is
/// about to be migrated into `backups/` beside it.
pub(crate) async fn prepare(database: &Path, migrator: &Migrator) -> anyhow::Result<()> {
    if schema_age(database, migrator).await? != SchemaAge::Older {
        return Ok(());
    }
    let folder = folder_of(database).join("backups");
    let copy = snapshot::dated_name(&folder, "before-upgrade", ".db");
    let context = "the database needs an upgrade, but was left alone because its backup failed";
    create_private(&folder).context(context)?;
    snapshot::write(database, &copy).await.context(context)?;
    eprintln!("Upgrading the database. A copy of it as it was is in {}.", copy.display());
    Ok(())
}

pub(crate) async fn schema_age(database: &Path, migrator: &Migrator) -> anyhow::Result<SchemaAge> {
    let shown = database.display();
    if !database.exists() {
        return Ok(SchemaAge::Blank);
    }
    let applied = applied_migrations(database).await.map_err(|error| {
        refused(format!(
            "cannot read {shown} as a database ({error}); check the path and its permissions, or \
             put a backup in its place with `lockgrade restore`"
        ))
    })?;
    let Some(applied) = applied else {
        return Err(refused(format!("{shown} is not a Lockgrade database; check the path")));
    };
    let release = env!("CARGO_PKG_VERSION");
    for (version, checksum) in &applied {
        match migrator.iter().find(|known| known.version == *version) {
            Some(known) if *known.checksum == **checksum => {}
            Some(_) => {
                return Err(refused(format!(
                    "{shown} was not written by a release of Lockgrade: its migration {version} \
                     differs from that of {release}. It was not changed; use the build that wrote it"
                )));
            }
            None => {
                return Err(refused(format!(
                    "{shown} was written by a newer release of Lockgrade than this one ({release}). \
                     It was not changed; install the newer release, or restore a backup from \
                     before the upgrade"
                )));
            }
        }
    }
    Ok(match applied.len() {
        0 => SchemaAge::Blank,
        count if count < migrator.iter().count() => SchemaAge::Older,
        _ => SchemaAge::Current,
    })
}

/// `None` for some other program's database.
async fn applied_migrations(database: &Path) -> sqlx::Result<Option<Vec<(i64, Vec<u8>)>>> {
    let mut connection = snapshot::read_only(database).await?;
    let tables: Vec<String> =
        sqlx::query_scalar("SELECT name FROM sqlite_schema WHERE type = 'table'")
            .fetch_all(&mut connection)
            .await?;
    let applied = if tables.iter().any(|table| table == "_sqlx_migrations") {
        let query = sqlx::query_as("SELECT version, checksum FROM _sqlx_migrations");
        Some(query.fetch_all(&mut connection).await?)
    } else {
        tables.is_empty().then(Vec::new)
    };
    connection.close().await?;
    Ok(applied)
}
