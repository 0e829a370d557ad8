//! What a thread does while the lock is held by another.

use std::collections::{BTreeMap, BTreeSet};

use super::scene::{Contest, Queue, Scene};
use super::visit::{Deed, End, Visit};
use crate::{Entry, Halt, Op, Primitive, Span};

/// A waiter that reads the lock this often for each write spins by reading.
const READS_PER_WRITE: usize = 4;
/// A plain futex mutex may look at its word four times on its way to sleep.
const FEWEST_LOOKS: usize = 5;

/// The primitive in which each waiter fell asleep.
pub(super) fn sleeps(contest: &Contest) -> impl Iterator<Item = Primitive> {
    let sleepers = contest.arrivals().filter(|visit| visit.end == End::Asleep);
    sleepers.filter_map(|visit| visit.deeds.last()?.op().primitive())
}

/// A yield before the first look, or one that never comes again, is not waiting.
pub(super) fn yields(contest: &Contest) -> bool {
    contest.arrivals().any(|visit| {
        let waiting = if visit.end == End::Asleep { &visit.deeds } else { visit.spin() };
        let skipped = match visit.end {
            End::Asleep => waiting.iter().take_while(|deed| deed.read().is_none()).count(),
            _ => 0,
        };
        waiting[skipped..].iter().any(|deed| deed.op() == Op::Yield)
    })
}

pub(super) fn spins_by_reading(contest: &Contest) -> bool {
    contest.queues.iter().any(|queue| reads_mostly(&queue.arrivals[0], queue))
}

fn reads_mostly(waiter: &Visit, queue: &Queue) -> bool {
    let is_read = |deed: &&Deed| matches!(deed.op(), Op::Load { .. } | Op::LoadLinked { .. });
    let accesses = waiter.spin().iter().filter(|deed| deed.op().span().is_some());
    let (reads, writes): (Vec<&Deed>, Vec<&Deed>) = accesses.partition(is_read);
    let looks = reads.iter().filter_map(|deed| deed.read()).filter(|&span| disturbs(queue, span));
    !reads.is_empty() && looks.count() >= READS_PER_WRITE * writes.len()
}

fn disturbs(queue: &Queue, watched: Span) -> bool {
    queue.release.changes().any(|(span, _)| span.overlaps(watched))
}

pub(super) fn spins_locally(contest: &Contest) -> bool {
    contest.queues.iter().any(|queue| {
        let [first, second] = &queue.arrivals[..] else { return false };
        let [one, other]: [BTreeSet<Span>; 2] =
            [first, second].map(|waiter| waiter.spin().iter().filter_map(Deed::read).collect());
        reads_mostly(first, queue)
            && reads_mostly(second, queue)
            && !one.is_subset(&other)
            && !other.is_subset(&one)
            && !one.intersection(&other).any(|&span| disturbs(queue, span))
    })
}

/// The looks must be heeded: reading the lock and going on regardless is only a delay.
pub(super) fn spins_first(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for waiter in contest.arrivals() {
        let mut looks: BTreeMap<Span, usize> = BTreeMap::new();
        let mut ignored = BTreeSet::new();
        for deed in &waiter.deeds {
            let site = deed.performed.site;
            let Some(span) = deed.read().filter(|_| !ignored.contains(&site)) else { continue };
            if !scene.heeds(deed, contest)? {
                ignored.insert(site);
                continue;
            }
            let count = looks.entry(span).or_default();
            *count += 1;
            if *count == FEWEST_LOOKS {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A try that only ever says no would pass for one that wins, so its win must keep others out.
pub(super) fn tries_once(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    let (Some(round), Some(other)) = (scene.round_of(Entry::Try), contest.arrivals().next()) else {
        return Ok(false);
    };
    scene.rewind(&contest.held);
    // On one CPU with interrupts off, nobody gets to try a held lock.
    if !matches!(scene.arrive(other.thread, round)?.end, End::Done | End::Stuck) {
        return Ok(false);
    }
    scene.restart();
    Ok(scene.arrive(contest.acquire.thread, round)?.end == End::Inside
        && scene.arrive(other.thread, scene.exclusive_round())?.waits())
}
