//! The grading queue and its workers.
//!
//! The `jobs` table is the record of what is left to do, wherever the grading itself happens.

mod dispatch;
mod lease;
mod line;
mod local;
pub(crate) mod nats;
#[cfg(test)]
mod tests;
pub(crate) mod triage;

use std::sync::Arc;

use tokio::sync::Notify;

pub use dispatch::{Settings, work};
pub use line::{
    Backlog, Purpose, Standing, backlog, drop_regrade, enqueue, regrade_backlog, standing,
};
pub(crate) use local::Local;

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
