//! Leaves out values that decide nothing, such as a count of entries or the length of a back-off.
//!
//! Only the guest knows its variables, so it does the leaving out. It guesses that a value is a
//! statistic and goes on without it. If such a value comes to decide which operation is next, the
//! guess is banned and the search restarts. An access to a statistic is then no step at all, so
//! `replay::restore` puts those steps back before a failure is shown.

use super::{Exactness, Reducer};
use crate::guest::Automaton;
use crate::{Guest, Halt};

pub(super) struct Statistics;

impl Reducer for Statistics {
    fn prepare(&self, guest: &mut dyn Guest, enabled: bool) {
        guest.leave_out_statistics(enabled);
    }

    /// A search that ends has made no decision on a value that was left out.
    fn exactness(&mut self, _: &mut Automaton) -> Result<Exactness, Halt> {
        Ok(Exactness::Exact)
    }
}
