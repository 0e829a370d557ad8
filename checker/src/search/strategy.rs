//! Seeded schedulers, for where the search cannot finish.
//!
//! Most bugs need only a few preemptions in the right places, which a uniformly random scheduler
//! seldom makes. So runs take turns between that one and two that preempt rarely.

use fastrand::Rng;

use crate::{MAX_THREADS, Move, Thread};

/// A thread that has taken this many steps in a row is probably spinning.
const PATIENCE: u32 = 40;

pub(super) trait Strategy {
    /// Picks one of `moves`, which is not empty.
    fn pick(&mut self, rng: &mut Rng, moves: &[Move]) -> Move;
}

/// One of each kind in turn, those with the most readable schedules first.
pub(super) fn for_run(run: u64, rng: &mut Rng, expected_steps: u32) -> Box<dyn Strategy> {
    let depth = 1 + run / 3 % 5;
    let points = (0..depth).map(|_| rng.u32(..expected_steps.max(1))).collect();
    let timer = Timer { points, ..Timer::default() };
    match run % 3 {
        0 => Box::new(FewPreemptions(timer)),
        1 => Box::new(Pct { priorities: std::array::from_fn(|_| rng.i32(1..)), lowest: 0, timer }),
        _ => Box::new(Uniform),
    }
}

pub(super) struct Uniform;

impl Strategy for Uniform {
    fn pick(&mut self, rng: &mut Rng, moves: &[Move]) -> Move {
        moves[rng.u32(..moves.len() as u32) as usize]
    }
}

/// Decides when the running thread must make way.
#[derive(Default)]
struct Timer {
    points: Vec<u32>,
    step: u32,
    running: Thread,
    streak: u32,
}

impl Timer {
    fn is_due(&self) -> bool {
        self.streak >= PATIENCE || self.points.contains(&self.step)
    }

    fn run(&mut self, thread: Thread, rng: &mut Rng, moves: &[Move]) -> Move {
        self.streak = if thread == self.running { self.streak + 1 } else { 0 };
        self.running = thread;
        self.step += 1;
        let own: Vec<Move> =
            moves.iter().copied().filter(|action| action.thread == thread).collect();
        Uniform.pick(rng, &own)
    }
}

/// Preemption bounding (Musuvathi and Qadeer, PLDI 2007), with the preemptions placed at random.
struct FewPreemptions(Timer);

impl Strategy for FewPreemptions {
    fn pick(&mut self, rng: &mut Rng, moves: &[Move]) -> Move {
        let running = self.0.running;
        let stays = !self.0.is_due() && moves.iter().any(|action| action.thread == running);
        self.0.run(if stays { running } else { Uniform.pick(rng, moves).thread }, rng, moves)
    }
}

/// Probabilistic concurrency testing (Burckhardt et al., ASPLOS 2010).
struct Pct {
    priorities: [i32; MAX_THREADS as usize],
    lowest: i32,
    timer: Timer,
}

impl Strategy for Pct {
    fn pick(&mut self, rng: &mut Rng, moves: &[Move]) -> Move {
        if self.timer.is_due() {
            self.lowest -= 1;
            self.priorities[usize::from(self.timer.running)] = self.lowest;
        }
        let threads = moves.iter().map(|action| action.thread);
        let first = threads.max_by_key(|&thread| self.priorities[usize::from(thread)]);
        self.timer.run(first.unwrap_or_default(), rng, moves)
    }
}
