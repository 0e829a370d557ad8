//! Whether a lock works more than once, and for more than one thread.

use std::ops::Range;

use super::scene::Scene;
use super::visit::End;
use crate::{Halt, Move, Thread};

/// A thread may have to let the others go first, so each gets more turns than it needs.
const TURNS: usize = 3;
const CONTENDED_STEPS: usize = 1_000;

pub(super) fn is_reusable(scene: &mut Scene) -> Result<bool, Halt> {
    let everyone = 0..scene.scenario.threads;
    let mut rounds = take_turns(scene, everyone.clone())?;
    // A lock that nobody gets through alone may still work when threads meet.
    if rounds.iter().all(|&count| count == 0) {
        rounds = contend(scene)?;
    }
    let users = rounds.iter().filter(|&&count| count > 0).count();
    let mut is_repeatable = rounds.iter().any(|&count| count > 1);
    for thread in everyone {
        is_repeatable = is_repeatable || take_turns(scene, thread..thread + 1)?[0] > 1;
    }
    Ok(is_repeatable && users >= rounds.len().min(2))
}

/// How often each of `threads` got through while all others were idle.
fn take_turns(scene: &mut Scene, threads: Range<Thread>) -> Result<Vec<u32>, Halt> {
    scene.restart();
    let mut counts = vec![0; threads.len()];
    for _ in 0..TURNS {
        for (thread, count) in threads.clone().zip(&mut counts) {
            let before = scene.state();
            if gets_through(scene, thread)? {
                *count += 1;
            } else {
                scene.rewind(&before);
            }
        }
    }
    Ok(counts)
}

/// Once with each way of taking the lock.
fn gets_through(scene: &mut Scene, thread: Thread) -> Result<bool, Halt> {
    for round in scene.scenario.basic_rounds() {
        if scene.arrive(thread, round)?.end != End::Inside || scene.resume(thread)?.end != End::Done
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// How often each thread entered while all kept asking, a step at a time.
fn contend(scene: &mut Scene) -> Result<Vec<u32>, Halt> {
    scene.restart();
    let mut counts = vec![0; scene.scenario.threads.into()];
    let exclusive = scene.exclusive_round();
    for thread in (0..scene.scenario.threads).cycle().take(CONTENDED_STEPS) {
        let is_idle = scene.track.run.status(scene.code, thread).is_idle();
        let round = if is_idle { exclusive } else { 0 };
        let effect = scene.track.take(scene.code, Move { round, ..Move::step(thread) })?;
        counts[usize::from(thread)] += u32::from(effect.is_some_and(|effect| effect.entered));
    }
    Ok(counts)
}
