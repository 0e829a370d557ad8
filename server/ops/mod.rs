//! Running the service: its data folder, listener, logs, metrics and backups.

pub(crate) mod backup;
mod data_dir;
mod disk;
pub(crate) mod doctor;
mod front;
mod listener;
mod logs;
mod metrics;
mod options;
mod service;
pub(crate) mod signals;
mod snapshot;
pub mod upgrade;

use lockgrade_sandbox::Refusal;

pub use data_dir::DataDir;
pub use disk::is_disk_full;
pub(crate) use disk::is_passing;
pub(crate) use logs::LogOptions;
pub(crate) use metrics::METRICS;
pub(crate) use options::{GraderOptions, ServeOptions};
pub(crate) use service::Service;

/// The runtime for a command that needs one.
pub fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread().enable_all().build()
}

/// An error that the operator can put right, as opposed to a fault of ours.
pub(crate) fn refusal(message: impl Into<String>) -> anyhow::Error {
    Refusal { message: message.into() }.into()
}

/// Prints a line for the operator. A closed pipe or a full disk must not stop the command.
pub(crate) fn say(line: impl AsRef<str>) {
    use std::io::Write;
    let _ = writeln!(std::io::stdout(), "{}", crate::present::printable(line.as_ref()));
}
