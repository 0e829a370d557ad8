//! Joins the steps of a thread that has interrupts off on the only CPU.
//!
//! No other thread can run until it turns them on, sleeps or yields. All that another can do
//! meanwhile is ask for a CPU, and it is just as far on if it asks when the stretch is over.

use super::{Exactness, Reducer, Setting};
use crate::guest::Automaton;
use crate::{Halt, Op, Thread};

pub(super) struct MaskedSteps;

impl Reducer for MaskedSteps {
    fn joins(&mut self, _: &Automaton, setting: Setting, _: Thread, op: Op) -> bool {
        // The scheduler has a say in how these turn out, and in when a buffered store lands.
        let has_choices = matches!(
            op,
            Op::FutexWake { .. } | Op::Random | Op::Clock | Op::CompareExchange { weak: true, .. }
        );
        setting.has_only_cpu && setting.sequentially_consistent && !has_choices && op != Op::Diverge
    }

    fn exactness(&mut self, _: &mut Automaton) -> Result<Exactness, Halt> {
        Ok(Exactness::Exact)
    }
}
