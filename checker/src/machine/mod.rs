//! The machine: what one move of one thread does to the state.
//!
//! This is the only place with semantics. The search, replays, the simulation and fast-forwarding
//! all run on it, so they cannot disagree. The `harness` makes a spec's calls. The `system`
//! performs an operation, with the help of a `memory` model, the `heap` and the `kernel`. A
//! [`Stepper`] takes a thread from one to the other. A move depends on nothing but the cells that
//! it reads, which is what lets the search compile it.

mod chance;
mod freeing;
mod happens_before;
mod harness;
mod heap;
mod kernel;
mod lone_rounds;
mod memory;
mod periods;
mod repeating;
mod run;
mod step;
mod system;
mod thread;
mod unset;
mod waiting;

use smallvec::SmallVec;

pub use self::chance::{CLOCK_HOUR, CLOCK_START};
pub(crate) use self::chance::{CLOCK_STANDS, CLOCK_TICKS};
use self::harness::Harness;
pub(crate) use self::repeating::{Repeated, Repeating, Track};
pub(crate) use self::run::{RoundRobinOutcome, Run, SoloOutcome};
pub(crate) use self::step::Stepper;
use self::system::System;
pub(crate) use self::thread::Mode;
use self::thread::Threads;
use crate::limits::HORIZON;
use crate::reduction::{Code, Reductions, Setting};
use crate::spec::{Rules, Watch};
use crate::state::{Cells, State};
use crate::{Event, Halt, Move, Op, Thread};

pub(crate) type Moves = SmallVec<[Move; 4]>;

/// The machine of one scenario. It holds no state of a run: that is in the cells.
pub(crate) struct Machine {
    pub rules: Rules,
    pub setting: Setting,
    threads: Threads,
    harness: Harness,
    system: System,
    /// What the last move did.
    pub events: Vec<Event>,
    /// The steps of the code that the last move stood for.
    pub steps: u64,
}

impl Machine {
    pub fn new(code: &mut Code, rules: Rules, reductions: Reductions) -> Result<Self, Halt> {
        let threads = Threads::start(code.automaton.guest, rules.scenario.threads)?;
        let system = System::new(rules, threads);
        let setting = Setting {
            reductions: Reductions::default(),
            scarce_cpus: rules.scenario.cpus_are_scarce(),
            sequentially_consistent: system.memory.is_sequentially_consistent(),
            watched: rules.watch != Watch::Nothing,
            has_only_cpu: false,
        };
        let harness = Harness::new(rules, threads);
        let mut machine =
            Self { rules, setting, threads, harness, system, events: Vec::new(), steps: 0 };
        machine.harness.try_success = machine.result_of_lone_try(code)?;
        machine.setting.reductions = reductions;
        Ok(machine)
    }

    /// Offers fewer ways for the clock to move, so that a search can finish.
    pub fn coarsen_clock(&mut self) {
        self.system.coarse_clock = true;
    }

    pub fn threads(&self) -> std::ops::Range<Thread> {
        0..self.rules.scenario.threads
    }

    /// The machine in the state `cells`, from the point of view of `thread`.
    pub fn at<'a, 'g>(
        &'a mut self,
        code: &'a mut Code<'g>,
        cells: &'a mut dyn Cells,
        thread: Thread,
    ) -> Stepper<'a, 'g> {
        Stepper::new(self, code, cells, thread)
    }

    /// Some locks return 0 for success and some 1, so we see what a try on a free lock returns.
    fn result_of_lone_try(&mut self, code: &mut Code) -> Result<Option<u64>, Halt> {
        let Some(round) = self.harness.try_round() else { return Ok(None) };
        let mut state = State::default();
        let mut action = Move { round, ..Move::step(0) };
        for _ in 0..HORIZON {
            let mut stepper = self.at(code, &mut state, 0);
            match (stepper.apply(action)?, stepper.pending().op) {
                (Some(effect), Op::Return { value }) if effect.entered => return Ok(Some(value)),
                (Some(effect), _) if effect.violation.is_none() => action = Move::step(0),
                _ => break,
            }
        }
        Ok(None)
    }
}
