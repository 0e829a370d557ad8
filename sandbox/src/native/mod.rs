//! Runs a lock on real threads. The figures are measured, so they vary and earn no points.

mod result;

pub use result::{Measurement, Outcome, Plan, Run};

use crate::Error;
use crate::compile::Built;

/// Runs the lock, and the host's mutex beside it. Call it only in the confined child: the
/// threads of a hung lock end with the process.
pub fn measure(_built: &Built, _plan: &Plan) -> Result<Measurement, Error> {
    unimplemented!()
}
