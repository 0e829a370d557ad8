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
    let is_yield = |deed: &Deed| deed.op() == Op::Yield;
    contest.arrivals().any(|visit| match visit.end {
        End::Asleep => visit.deeds.iter().skip_while(|deed| deed.read().is_none()).any(is_yield),
        _ => visit.spin().iter().any(is_yield),
    })
}

pub(super) fn spins_by_reading(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for queue in &contest.queues {
        if reads_mostly(scene, contest, &queue.arrivals[0])? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Between writes, only reads that are heeded count. The others are a mere delay.
fn reads_mostly(scene: &mut Scene, contest: &Contest, waiter: &Visit) -> Result<bool, Halt> {
    let is_read = |deed: &&Deed| matches!(deed.op(), Op::Load { .. } | Op::LoadLinked { .. });
    let accesses = waiter.spin().iter().filter(|deed| deed.op().span().is_some());
    let (reads, writes): (Vec<&Deed>, Vec<&Deed>) = accesses.partition(is_read);
    if writes.is_empty() {
        return Ok(!reads.is_empty());
    }
    let looks = heeded_looks(scene, contest, reads)?;
    Ok(looks.values().sum::<usize>() >= READS_PER_WRITE * writes.len())
}

/// How often each word was read and heeded. One read speaks for all from the same place.
fn heeded_looks<'d>(
    scene: &mut Scene,
    contest: &Contest,
    deeds: impl IntoIterator<Item = &'d Deed>,
) -> Result<BTreeMap<Span, usize>, Halt> {
    let mut looks = BTreeMap::new();
    let mut is_heeded = BTreeMap::new();
    for deed in deeds {
        let Some(span) = deed.read() else { continue };
        let heeded = match is_heeded.get(&deed.performed.site) {
            Some(&known) => known,
            None => scene.heeds(deed, contest)?,
        };
        is_heeded.insert(deed.performed.site, heeded);
        *looks.entry(span).or_default() += usize::from(heeded);
    }
    Ok(looks)
}

fn disturbs(queue: &Queue, watched: Span) -> bool {
    queue.release.changes().any(|(span, _)| span.overlaps(watched))
}

pub(super) fn spins_locally(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for queue in &contest.queues {
        let [first, second] = &queue.arrivals[..] else { continue };
        let [one, other]: [BTreeSet<Span>; 2] =
            [first, second].map(|waiter| waiter.spin().iter().filter_map(Deed::read).collect());
        if !one.is_subset(&other)
            && !other.is_subset(&one)
            && !one.intersection(&other).any(|&span| disturbs(queue, span))
            && reads_mostly(scene, contest, first)?
            && reads_mostly(scene, contest, second)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub(super) fn spins_first(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for waiter in contest.arrivals() {
        let looks = heeded_looks(scene, contest, &waiter.deeds)?;
        if looks.values().any(|&count| count >= FEWEST_LOOKS) {
            return Ok(true);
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
