//! Who may be inside at the same time, and which side of a reader-writer lock gives way.

use super::scene::{Contest, Scene};
use super::visit::End;
use crate::{Entry, Halt, Thread};

/// A lock may let this many pass a waiter before it steps in.
const MOST_PASSES: usize = 130;
/// One thread waits, while two others keep the lock busy between them.
const WAITER: Thread = 1;
const STREAM: [Thread; 2] = [0, 2];

/// A second thread gets other locks, but none of those that the holder asked for.
pub(super) fn has_separate_locks(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    let Some(other) = contest.arrivals().next() else { return Ok(false) };
    let held = scene.rounds[usize::from(scene.exclusive_round())][0].locks();
    let mut gets_others = false;
    for round in 0..scene.rounds.len() as u8 {
        scene.rewind(&contest.held);
        let Some(call) = scene.rounds[usize::from(round)].first().copied() else { continue };
        match scene.arrive(other.thread, round)?.end {
            End::Intruded => return Ok(false),
            End::Inside => gets_others |= call.locks() & held == 0,
            _ => {}
        }
    }
    Ok(gets_others)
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
