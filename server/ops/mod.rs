//! Running the service: its data folder, listener, logs, metrics and backups.

mod data_dir;
mod disk;
mod snapshot;
pub mod upgrade;

use lockgrade_sandbox::Refusal;

pub use data_dir::DataDir;
pub use disk::is_disk_full;

/// The runtime for a command that needs one.
pub fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread().enable_all().build()
}

/// An error that the operator can put right, as opposed to a fault of ours.
pub(crate) fn refusal(message: impl Into<String>) -> anyhow::Error {
    Refusal { message: message.into() }.into()
}
