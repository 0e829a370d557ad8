//! A thread's place in its round, and how its cell stores that.

use crate::state::{Cell, Cells};
use crate::{Guest, Halt, Local, MAX_THREADS, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Idle,
    Computing,
    /// Inside a call, paused at an operation that it has yet to perform.
    Running,
    Asleep,
    /// Has been woken, and has not run since.
    Woken,
    /// Between two calls of its round. For a lock, that is the critical section.
    BetweenCalls,
}

const MODES: [Mode; 6] =
    [Mode::Idle, Mode::Computing, Mode::Running, Mode::Asleep, Mode::Woken, Mode::BetweenCalls];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ThreadState {
    pub local: Local,
    pub mode: Mode,
    pub round: u8,
    /// The position in the round of the call that it is in, or will make next.
    pub stage: u8,
}

impl ThreadState {
    pub fn idle(local: Local) -> Self {
        Self { local, mode: Mode::Idle, round: 0, stage: 0 }
    }
}

/// Reads and writes the threads' cells.
#[derive(Clone, Copy)]
pub(super) struct Threads {
    /// Each thread's first local state, which its cell stores as 0.
    starts: [Local; MAX_THREADS as usize],
}

impl Threads {
    pub fn start(guest: &mut dyn Guest, count: u8) -> Result<Self, Halt> {
        let mut starts = [Local(0); MAX_THREADS as usize];
        for (thread, start) in (0..count).zip(&mut starts) {
            *start = guest.start(thread)?;
        }
        Ok(Self { starts })
    }

    pub fn get(&self, cells: &mut dyn Cells, thread: Thread) -> ThreadState {
        self.unpack(cells.get(Cell::Thread(thread)), thread)
    }

    pub fn unpack(&self, bits: u64, thread: Thread) -> ThreadState {
        let [mode, round, stage, _] = ((bits >> 32) as u32).to_le_bytes();
        let local = Local(bits as u32 ^ self.starts[usize::from(thread)].0);
        ThreadState { local, mode: MODES[usize::from(mode)], round, stage }
    }

    pub fn put(&self, cells: &mut dyn Cells, thread: Thread, state: ThreadState) {
        let place = u32::from_le_bytes([state.mode as u8, state.round, state.stage, 0]);
        let local = state.local.0 ^ self.starts[usize::from(thread)].0;
        cells.set(Cell::Thread(thread), u64::from(place) << 32 | u64::from(local));
    }
}
