//! Which instructions and calls have their effect in taking the lock.

use std::collections::BTreeSet;

use super::scene::{Contest, Scene};
use super::visit::{Deed, Visit};
use super::{priorities, waiting};
use crate::{Halt, Op, Order, Primitive, Span};

pub(super) fn primitives(
    scene: &mut Scene,
    contest: &Contest,
) -> Result<BTreeSet<Primitive>, Halt> {
    let mut deeds = contest.acquires().flat_map(|visit| &visit.deeds);
    let others = [
        (Primitive::Fence, fences_stores(contest)),
        (Primitive::Yield, waiting::yields(contest)),
        (Primitive::Interrupts, masks_interrupts(contest)),
        (
            Primitive::Priority,
            priorities::holder_rises(contest) || priorities::holder_inherits(contest),
        ),
        (Primitive::Heap, deeds.any(|deed| matches!(deed.op(), Op::Allocate { .. }))),
    ];
    let mut primitives = atomics(scene, contest)?;
    primitives.extend(waiting::sleeps(contest));
    primitives.extend(others.into_iter().filter(|&(_, shown)| shown).map(|(used, _)| used));
    Ok(primitives)
}

/// The read-modify-writes that change a word in acquire, where the thread heeds what it finds.
pub(super) fn atomics(scene: &mut Scene, contest: &Contest) -> Result<BTreeSet<Primitive>, Halt> {
    let mut primitives = BTreeSet::new();
    for visit in contest.acquires() {
        let mut sites = BTreeSet::new();
        for (index, deed) in visit.deeds.iter().enumerate() {
            let (Some(primitive), Some((span, _))) = (deed.op().primitive(), deed.changed()) else {
                continue;
            };
            let is_update = matches!(deed.op(), Op::Update { .. });
            let is_atomic = is_update
                || matches!(deed.op(), Op::CompareExchange { .. } | Op::StoreConditional { .. });
            if !is_atomic || primitives.contains(&primitive) || !sites.insert(deed.performed.site) {
                continue;
            }
            // A thread may count itself in, and look at the count afterwards.
            let look = visit.deeds[index + 1..].iter().find(|later| later.read() == Some(span));
            for deed in std::iter::once(deed).chain(look.filter(|_| is_update)) {
                if scene.heeds(deed, contest)? {
                    primitives.insert(primitive);
                }
            }
        }
    }
    Ok(primitives)
}

/// Acquire has a fence after a store, or a store that is its own fence.
pub(super) fn fences_stores(contest: &Contest) -> bool {
    contest.acquires().any(|visit| {
        let mut from_store =
            visit.deeds.iter().map(Deed::op).skip_while(|op| !matches!(op, Op::Store { .. }));
        from_store.any(|op| match op {
            Op::Fence { order } => order != Order::Relaxed,
            Op::Store { order, .. } => order == Order::SeqCst,
            _ => false,
        })
    })
}

/// Half of the pair is an attempt. A release that is only plain stores is not C11 at all.
pub(super) fn acquires_or_releases(contest: &Contest) -> bool {
    let release: Vec<&Deed> = contest.releases().flat_map(|visit| &visit.deeds).collect();
    let is_atomic = |deed: &&&Deed| deed.op().order() != Some(Order::Plain);
    let published: Vec<Span> =
        release.iter().filter(is_atomic).filter_map(|deed| Some(deed.changed()?.0)).collect();
    let is_strong = |deed: &Deed| {
        let op = deed.op();
        let is_involved = op.span().is_none_or(|own| published.iter().any(|it| it.overlaps(own)));
        is_involved && op.order().is_some_and(|order| order.acquires() || order.releases())
    };
    let acquire = contest.acquires().flat_map(|visit| &visit.deeds);
    !published.is_empty() && acquire.chain(release).any(is_strong)
}

pub(super) fn masks_interrupts(contest: &Contest) -> bool {
    contest.holder_inside.interrupts_off || tests_and_sets_masked(&contest.acquire)
}

/// It reads and then writes, without turning interrupts on in between.
fn tests_and_sets_masked(acquire: &Visit) -> bool {
    let mut stretches = acquire.deeds.split(|deed| deed.op() == Op::SetInterrupts { on: true });
    stretches.any(|stretch| {
        let masked = stretch.iter().skip_while(|deed| deed.op() != Op::SetInterrupts { on: false });
        masked.skip_while(|deed| deed.read().is_none()).any(|deed| deed.changed().is_some())
    })
}
