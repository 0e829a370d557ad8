//! Parking and sleep queues for real threads, with the checked machine's rules.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Awake,
    /// It has called `setpark`.
    AboutToPark,
    /// It was unparked after `setpark`, so its next `park` returns at once.
    Excused,
    Parked,
    Queued,
}

struct State {
    threads: Vec<Status>,
    /// Each sleeper's queue and number, the longest asleep first.
    queued: Vec<(u32, usize)>,
}

pub(super) struct Sleepers {
    state: Mutex<State>,
    alarms: Vec<Condvar>,
}

impl Sleepers {
    pub(super) fn new(threads: usize) -> Self {
        let state = State { threads: vec![Status::Awake; threads], queued: Vec::new() };
        Self { state: Mutex::new(state), alarms: (0..threads).map(|_| Condvar::new()).collect() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn block(&self, mut state: MutexGuard<State>, thread: usize, status: Status) {
        state.threads[thread] = status;
        drop(self.alarms[thread].wait_while(state, |state| state.threads[thread] == status));
    }

    pub(super) fn set_park(&self, thread: usize) {
        let status = &mut self.state().threads[thread];
        if *status == Status::Awake {
            *status = Status::AboutToPark;
        }
    }

    pub(super) fn park(&self, thread: usize) {
        let mut state = self.state();
        match state.threads[thread] {
            Status::Excused => state.threads[thread] = Status::Awake,
            _ => self.block(state, thread, Status::Parked),
        }
    }

    pub(super) fn unpark(&self, thread: usize) {
        let status = &mut self.state().threads[thread];
        match status {
            Status::AboutToPark => *status = Status::Excused,
            Status::Parked => *status = Status::Awake,
            _ => return,
        }
        self.alarms[thread].notify_one();
    }

    /// No wake-up can fall between `release_guard` and joining the queue.
    pub(super) fn sleep(&self, thread: usize, queue: u32, release_guard: impl FnOnce()) {
        let mut state = self.state();
        state.queued.push((queue, thread));
        release_guard();
        self.block(state, thread, Status::Queued);
    }

    /// Returns how many it woke.
    pub(super) fn wake(&self, queue: u32, most: usize) -> u32 {
        let State { threads, queued } = &mut *self.state();
        let mut woken = 0;
        for (_, thread) in queued.extract_if(.., |(own, _)| *own == queue).take(most) {
            threads[thread] = Status::Awake;
            self.alarms[thread].notify_one();
            woken += 1;
        }
        woken
    }
}
