//! The grading queue and its workers.
//!
//! The `jobs` table is the record of what is left to do, wherever the grading itself happens.

mod line;

use std::sync::Arc;

use tokio::sync::Notify;

pub use line::{
    Backlog, Purpose, Standing, backlog, drop_regrade, enqueue, regrade_backlog, standing,
};

/// Tells the workers that a job was committed, so that they need not wait for their next look.
#[derive(Clone, Default)]
pub struct Waker(Arc<Notify>);

impl Waker {
    pub fn wake(&self) {
        self.0.notify_one();
    }
}

fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}
