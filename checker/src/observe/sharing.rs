//! Who may be inside at the same time, and which side of a reader-writer lock gives way.

use super::scene::{Contest, Scene};
use super::visit::End;
use crate::{Entry, Halt, Round, Thread};

/// A lock may let this many pass a waiter before it steps in.
const MOST_PASSES: usize = 130;
/// One thread waits, while two others keep the lock busy between them.
const WAITER: Thread = 1;
const STREAM: [Thread; 2] = [0, 2];

pub(super) fn has_separate_locks(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    let held = scene.rounds[usize::from(scene.exclusive_round())][0].locks();
    let is_apart = |round: &Round| round.first().is_some_and(|call| call.locks() & held == 0);
    let apart = scene.rounds.iter().position(is_apart);
    let Some((round, other)) = apart.zip(contest.arrivals().next()) else { return Ok(false) };
    scene.rewind(&contest.held);
    Ok(scene.arrive(other.thread, round as u8)?.end == End::Inside)
}

pub(super) fn readers_overlap(scene: &mut Scene) -> Result<bool, Halt> {
    let Some(read) = scene.round_of(Entry::AcquireShared) else { return Ok(false) };
    scene.restart();
    Ok(scene.arrive(0, read)?.end == End::Inside && scene.arrive(1, read)?.end == End::Inside)
}

/// Two readers overlap for as long as the lock lets them, while a writer waits.
pub(super) fn writers_hold_back_readers(scene: &mut Scene) -> Result<bool, Halt> {
    let Some(read) = scene.round_of(Entry::AcquireShared) else { return Ok(false) };
    let [mut inside, mut next] = STREAM;
    scene.restart();
    if scene.arrive(inside, read)?.end != End::Inside
        || !scene.arrive(WAITER, scene.exclusive_round())?.waits()
    {
        return Ok(false);
    }
    for _ in 0..MOST_PASSES {
        let newcomer = scene.arrive(next, read)?;
        if newcomer.end != End::Inside {
            return Ok(newcomer.waits());
        }
        if scene.resume(inside)?.end != End::Done || !scene.resume(WAITER)?.waits() {
            break;
        }
        std::mem::swap(&mut inside, &mut next);
    }
    Ok(false)
}

/// A writer always waits behind the one inside, and a waiting reader runs first after each release.
pub(super) fn readers_get_a_turn(scene: &mut Scene) -> Result<bool, Halt> {
    let Some(read) = scene.round_of(Entry::AcquireShared) else { return Ok(false) };
    let write = scene.exclusive_round();
    let [mut inside, mut next] = STREAM;
    scene.restart();
    if scene.arrive(inside, write)?.end != End::Inside || !scene.arrive(WAITER, read)?.waits() {
        return Ok(false);
    }
    for _ in 0..MOST_PASSES {
        scene.arrive(next, write)?;
        scene.resume(inside)?;
        // If the next writer cannot pass the reader either, the lock has kept its place for it.
        if !scene.resume(WAITER)?.waits() || scene.resume(next)?.end != End::Inside {
            return Ok(true);
        }
        std::mem::swap(&mut inside, &mut next);
    }
    Ok(false)
}
