//! How waiters are put in order, and how the lock gets to the next one.

use super::scene::{Contest, Queue, Scene};
use super::visit::{Deed, End, Visit};
use crate::{Halt, Span};

/// Threads come in both orders, so neither a list of nodes nor of threads' numbers rises evenly.
pub(super) fn draws_tickets(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for counter in contest.acquire.changes().map(|(span, _)| span) {
        let mut strides = Vec::new();
        for visit in contest.acquires() {
            strides.push(stride(scene, contest, visit, counter)?);
        }
        if strides.iter().all(|&stride| stride.is_some() && stride == strides[0]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// By how much a thread moves `counter` on, if it heeds the number that it found there.
fn stride(
    scene: &mut Scene,
    contest: &Contest,
    visit: &Visit,
    counter: Span,
) -> Result<Option<u64>, Halt> {
    let read = visit.deeds.iter().find(|deed| deed.read() == Some(counter));
    let write = visit.changes().find(|&(span, _)| span == counter);
    let Some((read, (_, new))) = read.zip(write) else { return Ok(None) };
    Ok(scene.heeds(read, contest)?.then(|| new.wrapping_sub(read.found) & counter.mask()))
}

/// After the release, the later of two waiters runs first, and must still have to wait.
pub(super) fn keeps_arrival_order(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    for queue in &contest.queues {
        let [_, later] = &queue.arrivals[..] else { return Ok(false) };
        if !later.waits() || later.end == End::Stuck {
            return Ok(false);
        }
        scene.rewind(&queue.released);
        if !scene.resume(later.thread)?.waits() {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn hands_over(scene: &mut Scene, contest: &Contest) -> Result<bool, Halt> {
    let usual: Vec<(Span, u64)> = contest.lone_release.changes().collect();
    for queue in &contest.queues {
        let is_watched = |span: Span| {
            let spins = queue.arrivals.iter().flat_map(Visit::spin);
            spins.filter_map(Deed::read).any(|read| read.overlaps(span))
        };
        let mut news = queue.release.changes().filter(|change| !usual.contains(change));
        let tells = queue.release.woke_someone || news.any(|(span, _)| is_watched(span));
        if tells && !can_be_snatched(scene, queue)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The thread that released takes the lock again, and every waiter has to go on waiting.
fn can_be_snatched(scene: &mut Scene, queue: &Queue) -> Result<bool, Halt> {
    scene.rewind(&queue.released);
    let mut is_snatched = queue.release.end == End::Done
        && scene.arrive(queue.release.thread, scene.exclusive_round())?.end == End::Inside;
    for waiter in queue.arrivals.iter().filter(|arrival| arrival.waits()) {
        is_snatched = is_snatched && scene.resume(waiter.thread)?.waits();
    }
    Ok(is_snatched)
}
