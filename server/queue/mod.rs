//! The grading queue and its workers.
//!
//! The `jobs` table is the record of what is left to do, wherever the grading itself happens.

pub(crate) mod counts;
mod dispatch;
mod lease;
mod local;
pub(crate) mod nats;
mod position;
#[cfg(test)]
mod tests;
pub(crate) mod triage;

use std::sync::Arc;

use tokio::sync::Notify;

pub use counts::{Backlog, backlog, regrade_backlog};
pub use dispatch::{Settings, work};
pub(crate) use local::Local;
pub use position::{QueuePosition, position};

pub use crate::course::jobs::{Purpose, drop_regrade, enqueue};
#[allow(deprecated)]
pub use crate::released::queue::*;

/// A report, the reason why the files are unusable, or a fault of ours.
type Answer = Result<lockgrade_assignments::Report, lockgrade_sandbox::Error>;

/// Tells the workers that a job was committed, so that they need not wait for their next look.
#[derive(Clone, Default)]
pub struct Waker(Arc<Notify>);

impl Waker {
    pub fn wake(&self) {
        self.0.notify_one();
    }
}
