//! Ways to search fewer states and reach the same verdicts.
//!
//! Each reduction is a [`Reducer`] in a file of its own, with the argument for it at the top. Any
//! of them can be switched off, and the tests compare the verdicts. Some rest on a guess about the
//! code. Such a reduction guards its guess, remembers a wrong one, and asks for a restart; at the
//! end it says whether all that it guessed was proved.

mod code;
mod dead_variables;
mod masked_steps;
mod private_steps;
mod rounds;
mod spins;
mod statistics;

use serde::{Deserialize, Serialize};

pub(crate) use self::code::Code;
pub(crate) use self::rounds::{Dominance, RoundCounters};
use crate::guest::Automaton;
use crate::{Guest, Halt, Input, Local, Op, Primitive, Thread};

/// A way of shrinking the search that leaves every verdict as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reduction {
    /// Local states that differ only in variables that are never read again are one.
    DeadVariables,
    /// Spin loops that only count are folded.
    Spins,
    /// An operation that no other thread can affect or see joins the step before it.
    PrivateSteps,
    /// A state that was already reached in fewer rounds is not searched again.
    Rounds,
    /// Values that decide nothing are left out, with the operations that only serve them.
    Statistics,
    /// What a thread does with interrupts off on the only CPU is one step.
    MaskedSteps,
}

impl Reduction {
    pub const ALL: [Self; 6] = [
        Self::DeadVariables,
        Self::Spins,
        Self::PrivateSteps,
        Self::Rounds,
        Self::Statistics,
        Self::MaskedSteps,
    ];

    fn reducer(self) -> Box<dyn Reducer> {
        match self {
            Self::DeadVariables => Box::new(dead_variables::DeadVariables),
            Self::Spins => Box::<spins::Spins>::default(),
            Self::PrivateSteps => Box::<private_steps::PrivateSteps>::default(),
            Self::Rounds => Box::new(rounds::Rounds),
            Self::Statistics => Box::new(statistics::Statistics),
            Self::MaskedSteps => Box::new(masked_steps::MaskedSteps),
        }
    }
}

/// The reductions that are switched on, and how they are used. The default is none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reductions {
    enabled: u16,
    /// Takes the same strides, but keeps the code's real local states, to spell out a failure.
    pub real_locals: bool,
    /// Joins the step that enters too, which only an invariant can afford.
    pub join_entries: bool,
}

impl Reductions {
    pub fn all_but(without: &[Reduction]) -> Self {
        let wanted = Reduction::ALL.into_iter().filter(|reduction| !without.contains(reduction));
        wanted.fold(Self::default(), Self::with)
    }

    pub fn with(self, reduction: Reduction) -> Self {
        Self { enabled: self.enabled | 1 << reduction as u16, ..self }
    }

    pub fn has(self, reduction: Reduction) -> bool {
        self.enabled & 1 << reduction as u16 != 0
    }
}

/// What a reduction may need to know about the machine that it runs on.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub reductions: Reductions,
    pub scarce_cpus: bool,
    pub sequentially_consistent: bool,
    /// The machine watches each step for more than the spec's monitor does.
    pub watched: bool,
    /// The thread that is moving cannot be preempted, and there is no other CPU.
    pub has_only_cpu: bool,
}

/// A thread that is about to run on.
#[derive(Clone, Copy)]
pub(crate) struct Resumption {
    pub local: Local,
    pub input: Input,
    /// The operation changed nothing, so doing it again at once would get the same answer.
    pub quiet: bool,
}

/// A transition that may stand for several.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    pub to: Local,
    /// The steps of the code as it is written.
    pub steps: u64,
}

/// An operation that a thread is about to perform.
#[derive(Clone, Copy)]
struct Observation {
    thread: Thread,
    op: Op,
    /// Its primitive, if no step has used that before.
    new_primitive: Option<Primitive>,
}

/// Whether a search that used a reduction has lost nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exactness {
    Exact,
    /// With what was assumed, in words for the report.
    Assumed(&'static str),
}

/// The places where a reduction can act. It overrides those that it needs.
trait Reducer {
    /// Before a search. Every [`Local`] may be void afterwards.
    fn prepare(&self, _guest: &mut dyn Guest, _enabled: bool) {}

    /// Runs a thread further than one step, or to a state that stands for the real one.
    fn stride(
        &mut self,
        _automaton: &mut Automaton,
        _setting: Setting,
        _from: Resumption,
    ) -> Result<Option<Stride>, Halt> {
        Ok(None)
    }

    /// Whether `op` may follow the thread's last operation with no switch in between.
    fn joins(&mut self, _: &Automaton, _setting: Setting, _thread: Thread, _op: Op) -> bool {
        false
    }

    /// Lets one state that a sweep has seen stand for others.
    fn dominance(&self, _counters: RoundCounters) -> Option<Dominance> {
        None
    }

    /// Whether an operation proves a guess wrong. It sees every one, even in a run that has this
    /// reduction off.
    fn is_refuted_by(&mut self, _seen: Observation, _enabled: bool) -> bool {
        false
    }

    /// After a restart: drops its guesses, and keeps what the wrong ones taught it.
    fn forget(&mut self) {}

    /// After a search. A guess that proves wrong only now is [`Halt::Restart`].
    fn exactness(&mut self, automaton: &mut Automaton) -> Result<Exactness, Halt>;
}
