//! Caps and confinement for child processes.
#![allow(unused)]

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::Error;

/// Ends a running child from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `executable child` on a request, and blocks until it has replied or been ended.
pub fn run_child(
    executable: &Path,
    request: &[u8],
    wall_clock: Duration,
    cancel: &Cancel,
) -> Result<Vec<u8>, Error> {
    unimplemented!()
}

/// The whole of the `child` subcommand: confines this process, then answers one request.
pub fn answer_parent(answer: impl FnOnce(&[u8]) -> Vec<u8>) -> Result<(), Error> {
    unimplemented!()
}

/// `Ok` describes the confinement that this kernel gives; `Err` says what is missing.
pub fn probe_confinement() -> Result<String, String> {
    unimplemented!()
}

/// `Ok` names the compiler; `Err` says how to enable source submissions.
pub fn probe_compiler() -> Result<String, String> {
    unimplemented!()
}
