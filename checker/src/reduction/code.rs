//! The guest's automaton, seen through the reductions.
//!
//! The machine asks here wherever a reduction could act, and each one that is switched on gets its
//! turn. So the machine knows no reduction by name. A restart clears what was guessed and keeps
//! what was learned, so the same mistake is not made twice and restarts come to an end.

use super::{
    Dominance, Exactness, Observation, Reducer, Reduction, Reductions, Resumption, RoundCounters,
    Setting, Stride,
};
use crate::guest::Automaton;
use crate::{Guest, Halt, Op, Pending, Thread};

const FEW_RANDOM_VALUES: &str =
    "random numbers decide something, and only a few of their values were tried";
const FEW_CLOCK_STEPS: &str =
    "the time decides something, and it was only moved by nothing, a microsecond or an hour";
const FULL_BUFFER: &str = "a store buffer filled up, and no store was delayed past the next four";

/// A submission's code as the machine runs it. All searches of one request share it, and with it
/// what each reduction has learned.
pub(crate) struct Code<'g> {
    pub automaton: Automaton<'g>,
    reducers: Reducers,
}

struct Reducers(Vec<(Reduction, Box<dyn Reducer>)>);

impl Reducers {
    fn enabled(&mut self, reductions: Reductions) -> impl Iterator<Item = &mut Box<dyn Reducer>> {
        let enabled = self.0.iter_mut().filter(move |(reduction, _)| reductions.has(*reduction));
        enabled.map(|(_, reducer)| reducer)
    }
}

impl<'g> Code<'g> {
    pub fn new(guest: &'g mut dyn Guest) -> Self {
        let reducers = Reduction::ALL.map(|reduction| (reduction, reduction.reducer()));
        Self { automaton: Automaton::new(guest), reducers: Reducers(reducers.into()) }
    }

    pub fn for_search(guest: &'g mut dyn Guest, reductions: Reductions) -> Self {
        let code = Self::new(guest);
        for (reduction, reducer) in &code.reducers.0 {
            reducer.prepare(code.automaton.guest, reductions.has(*reduction));
        }
        code
    }

    pub fn for_replay(guest: &'g mut dyn Guest) -> Self {
        let mut code = Self::new(guest);
        code.automaton.for_replay = true;
        code
    }

    /// Runs `work` until nothing that it assumed proves wrong.
    pub fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        loop {
            match work(self) {
                Err(Halt::Restart) => {
                    self.automaton.forget();
                    self.reducers.0.iter_mut().for_each(|(_, reducer)| reducer.forget());
                }
                result => return result,
            }
        }
    }

    /// See [`Guest::work`].
    pub fn work(&self) -> u64 {
        self.automaton.guest.work()
    }

    /// Runs a thread to its next operation that a reduction does not pass over.
    pub fn resume(&mut self, setting: Setting, from: Resumption) -> Result<Stride, Halt> {
        for reducer in self.reducers.enabled(setting.reductions) {
            if let Some(stride) = reducer.stride(&mut self.automaton, setting, from)? {
                return Ok(stride);
            }
        }
        Ok(Stride { to: self.automaton.step(from.local, from.input)?, steps: 1 })
    }

    /// Whether `op` may be a part of the move that `thread` is making.
    pub fn joins(&mut self, setting: Setting, thread: Thread, op: Op) -> bool {
        let mut reducers = self.reducers.enabled(setting.reductions);
        reducers.any(|reducer| reducer.joins(&self.automaton, setting, thread, op))
    }

    pub fn dominance(&mut self, reductions: Reductions, counters: RoundCounters) -> Dominance {
        let mut reducers = self.reducers.enabled(reductions);
        reducers.find_map(|reducer| reducer.dominance(counters)).unwrap_or_default()
    }

    /// Records an operation, and restarts the search if a reduction has counted on its absence.
    pub fn observe(
        &mut self,
        reductions: Reductions,
        thread: Thread,
        pending: Pending,
    ) -> Result<(), Halt> {
        let new_primitive = self.automaton.usage.note_primitive(pending);
        self.automaton.usage.note_access(thread, pending);
        let seen = Observation { thread, op: pending.op, new_primitive };
        let mut refuted = false;
        for (reduction, reducer) in &mut self.reducers.0 {
            refuted |= reducer.is_refuted_by(seen, reductions.has(*reduction));
        }
        if refuted { Err(Halt::Restart) } else { Ok(()) }
    }

    /// What the searches so far have assumed and not proved.
    pub fn assumptions(&mut self) -> Result<Vec<&'static str>, Halt> {
        let mut assumptions = Vec::new();
        for (_, reducer) in &mut self.reducers.0 {
            if let Exactness::Assumed(assumption) = reducer.exactness(&mut self.automaton)? {
                assumptions.push(assumption);
            }
        }
        let usage = &self.automaton.usage;
        assumptions.extend(usage.drew_random.then_some(FEW_RANDOM_VALUES));
        assumptions.extend(usage.read_clock.then_some(FEW_CLOCK_STEPS));
        assumptions.extend(usage.filled_buffer.then_some(FULL_BUFFER));
        Ok(assumptions)
    }
}
