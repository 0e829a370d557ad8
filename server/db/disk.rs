//! How much room is left, and how SQLite says that there is none.

use std::path::Path;

const SQLITE_BUSY: u32 = 5;
const SQLITE_FULL: u32 = 13;
/// What a quota or a file-size limit causes, and a full disk if it is noticed late.
const SQLITE_IOERR: u32 = 10;

/// Whether a statement failed because the disk would take no more. Nothing was stored.
pub(crate) fn is_disk_full(error: &sqlx::Error) -> bool {
    matches!(primary_code(error), Some(SQLITE_FULL | SQLITE_IOERR))
}

/// Whether the same write may well succeed later.
pub(crate) fn is_transient(error: &sqlx::Error) -> bool {
    is_disk_full(error)
        || primary_code(error) == Some(SQLITE_BUSY)
        || matches!(error, sqlx::Error::PoolTimedOut)
}

fn primary_code(error: &sqlx::Error) -> Option<u32> {
    let extended: u32 = error.as_database_error()?.code()?.parse().ok()?;
    Some(extended & 0xff)
}

pub(crate) fn free_bytes(folder: &Path) -> std::io::Result<u64> {
    let disk = rustix::fs::statvfs(folder)?;
    Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
}
