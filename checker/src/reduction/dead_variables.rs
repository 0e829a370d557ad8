//! Merges local states that differ only in variables that are never read again.
//!
//! A value that is overwritten before it is read decides nothing, so such states behave alike
//! (Bozga, Fernandez and Ghirvu, "State space reduction based on live variables analysis", SAS
//! 1999). Only the guest knows its variables, so it does the merging. It learns from the runs
//! which bytes are dead, and restarts the search when one of them is read after all.

use super::{Exactness, Reducer};
use crate::guest::Automaton;
use crate::{Guest, Halt};

pub(super) struct DeadVariables;

impl Reducer for DeadVariables {
    fn prepare(&self, guest: &mut dyn Guest, enabled: bool) {
        guest.reset(enabled);
    }

    /// A search that ends has read no byte that was taken for dead.
    fn exactness(&mut self, _: &mut Automaton) -> Result<Exactness, Halt> {
        Ok(Exactness::Exact)
    }
}
