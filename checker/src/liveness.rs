//! The endless runs that count as failures. The search looks for them, and replays confirm them.

use crate::machine::{Effect, Status};
use crate::{Check, Move, Phase, Scenario, Thread};

/// Those whom fairness protects, as bits: each thread, and each thread's store buffer.
pub(crate) type Actors = u16;

pub(crate) fn actor(action: Move) -> Actors {
    1 << (action.thread + 8 * u8::from(action.flush))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stall {
    /// The victim stays in a call while nobody enters.
    NoProgress,
    /// The victim stays in acquire while others keep entering.
    Starvation,
    /// The holder is stopped, and the victim stays awake in acquire.
    Insomnia,
    /// The holder of other locks is stopped, and the victim stays in acquire.
    Interference,
    /// The victim stays in acquire while a less urgent thread could run.
    Inversion,
}

impl Stall {
    pub fn of(check: Option<Check>) -> Self {
        match check {
            Some(Check::StarvationFreedom) => Self::Starvation,
            Some(Check::Sleeps) => Self::Insomnia,
            Some(Check::Independence) => Self::Interference,
            Some(Check::PriorityInversion) => Self::Inversion,
            _ => Self::NoProgress,
        }
    }

    /// Whether the loop may pass through a state. Without a victim, anyone in a call will do.
    pub fn admits_state(self, victim: Option<Thread>, threads: &[Status]) -> bool {
        let Some(victim) = victim.map(usize::from) else {
            return threads.iter().any(|thread| thread.is_in_call());
        };
        let me = threads[victim];
        let acquiring = me.phase == Phase::Acquiring;
        let others =
            || threads.iter().enumerate().filter(|(t, _)| *t != victim).map(|(_, other)| other);
        let someone_holds = || others().any(|other| other.phase == Phase::Holding);
        match self {
            Self::NoProgress => me.is_in_call(),
            Self::Starvation => acquiring,
            Self::Insomnia => acquiring && !me.asleep && someone_holds(),
            Self::Interference => {
                let apart = |other: &Status| match other.phase {
                    Phase::Holding => other.holds & me.wants == 0,
                    phase => phase == Phase::Idle,
                };
                acquiring && someone_holds() && others().all(apart)
            }
            Self::Inversion => {
                acquiring
                    && threads[..victim]
                        .iter()
                        .any(|other| other.phase != Phase::Idle && !other.asleep)
            }
        }
    }

    pub fn admits_move(
        self,
        victim: Option<Thread>,
        threads: &[Status],
        action: Move,
        effect: Effect,
    ) -> bool {
        let less_urgent =
            |victim| Scenario::base_priority(action.thread) < Scenario::base_priority(victim);
        !effect.spurious
            && effect.violation.is_none()
            && (!effect.computes || self == Self::Inversion && victim.is_some_and(less_urgent))
            && (self == Self::Starvation || !effect.entered && !effect.began_round)
            && self.stopped(threads) & actor(action) == 0
    }

    /// The threads that the check stops on purpose, and that fairness therefore does not protect.
    pub fn stopped(self, threads: &[Status]) -> Actors {
        if !matches!(self, Self::Insomnia | Self::Interference) {
            return 0;
        }
        (0..)
            .zip(threads)
            .fold(0, |all, (t, thread)| all | Actors::from(thread.phase == Phase::Holding) << t)
    }

    /// Whether the loop must contain a move that [`Self::is_shown_by`] accepts.
    pub fn needs_showing(self) -> bool {
        matches!(self, Self::Starvation | Self::Insomnia)
    }

    /// A thread that gets no CPU at all wastes none by staying awake.
    pub fn is_shown_by(self, victim: Option<Thread>, action: Move, effect: Effect) -> bool {
        if self == Self::Insomnia { Some(action.thread) == victim } else { effect.entered }
    }
}
