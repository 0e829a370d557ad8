//! A thread's place in its round.

use crate::{Call, Entry, Local, Phase, Round};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Idle,
    Computing,
    /// Inside a call, paused at an operation that it has yet to perform.
    Running,
    Asleep,
    /// Has been woken, and has not run since.
    Woken,
    /// Between two calls, so in a critical section.
    Holding,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ThreadState {
    pub local: Local,
    pub mode: Mode,
    pub round: u8,
    /// The position in the round of the call that it is in, or will make next.
    pub stage: u8,
}

impl ThreadState {
    const MODES: [Mode; 6] =
        [Mode::Idle, Mode::Computing, Mode::Running, Mode::Asleep, Mode::Woken, Mode::Holding];

    pub fn idle(local: Local) -> Self {
        Self { local, mode: Mode::Idle, round: 0, stage: 0 }
    }

    /// `start` is the thread's first local state, which packs to 0.
    pub fn pack(self, start: Local) -> u64 {
        let place = u32::from_le_bytes([self.mode as u8, self.round, self.stage, 0]);
        u64::from(place) << 32 | u64::from(self.local.0 ^ start.0)
    }

    pub fn unpack(bits: u64, start: Local) -> Self {
        let [mode, round, stage, _] = ((bits >> 32) as u32).to_le_bytes();
        Self {
            local: Local(bits as u32 ^ start.0),
            mode: Self::MODES[usize::from(mode)],
            round,
            stage,
        }
    }

    pub fn status(self, rounds: &[Round]) -> Status {
        let calls = &rounds[usize::from(self.round)];
        let call = || calls[usize::from(self.stage)];
        let phase = match self.mode {
            Mode::Idle => Phase::Idle,
            Mode::Computing => Phase::Computing,
            Mode::Holding => Phase::Holding,
            Mode::Running | Mode::Asleep | Mode::Woken => match call().entry {
                Entry::Acquire => Phase::Acquiring,
                Entry::Try => Phase::Trying,
                Entry::Release => Phase::Releasing,
            },
        };
        let made = &calls[..usize::from(self.stage) + usize::from(phase == Phase::Releasing)];
        let holds = made.iter().fold(0, |held, call| match call.entry {
            Entry::Release => held & !locks_of(*call),
            _ => held | locks_of(*call),
        });
        let wants = if phase == Phase::Acquiring { locks_of(call()) } else { 0 };
        Status { phase, asleep: self.mode == Mode::Asleep, holds, wants }
    }
}

/// What the properties need to know about a thread. Sets of locks are bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Status {
    pub phase: Phase,
    pub asleep: bool,
    pub holds: u8,
    pub wants: u8,
}

impl Status {
    pub const IDLE: Self = Self { phase: Phase::Idle, asleep: false, holds: 0, wants: 0 };

    pub fn is_in_call(self) -> bool {
        matches!(self.phase, Phase::Acquiring | Phase::Trying | Phase::Releasing)
    }
}

pub(crate) fn locks_of(call: Call) -> u8 {
    1 << call.lock | call.other.map_or(0, |other| 1 << other)
}
