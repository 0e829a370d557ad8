//! Which instructions and calls have their effect in taking the lock.

use std::collections::BTreeSet;

use super::scene::{Contest, Scene};
use super::visit::{Deed, Visit};
use super::{priorities, waiting};
use crate::{Halt, Op, Order, Primitive, Span, Thread};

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

/// The read-modify-writes that change a contested word in acquire, and whose result is heeded.
pub(super) fn atomics(scene: &mut Scene, contest: &Contest) -> Result<BTreeSet<Primitive>, Halt> {
    let mut primitives = BTreeSet::new();
    for visit in contest.acquires() {
        let mut sites = BTreeSet::new();
        for (index, deed) in visit.deeds.iter().enumerate() {
            let (Some(primitive), Some((span, _))) = (deed.op().primitive(), deed.changed()) else {
                continue;
            };
            let is_update = matches!(deed.op(), Op::Update { .. });
            let is_new = !primitives.contains(&primitive) && sites.insert(deed.performed.site);
            if !is_new || !is_atomic(deed) || !is_contested(contest, span, visit.thread) {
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

fn is_atomic(deed: &Deed) -> bool {
    matches!(
        deed.op(),
        Op::Update { .. } | Op::CompareExchange { .. } | Op::StoreConditional { .. }
    )
}

/// On a word that only `thread` updates, a plain store would have done as well.
fn is_contested(contest: &Contest, span: Span, thread: Thread) -> bool {
    let others = contest.acquires().chain(&contest.other_acquires);
    let mut deeds = others.filter(|visit| visit.thread != thread).flat_map(|visit| &visit.deeds);
    deeds.any(|deed| is_atomic(deed) && deed.op().span().is_some_and(|own| own.overlaps(span)))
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

/// Half of the pair is an attempt. A lock that is passed on by a plain store is not C11 at all.
pub(super) fn acquires_or_releases(contest: &Contest) -> bool {
    let is_fence = |deed: &Deed| matches!(deed.op(), Op::Fence { .. });
    let has = |deed: &Deed, order: fn(Order) -> bool| deed.op().order().is_some_and(order);
    let mut published = Vec::new();
    let mut releases = false;
    for visit in contest.releases() {
        let mut is_fenced = false;
        for deed in &visit.deeds {
            is_fenced |= is_fence(deed) && has(deed, Order::releases);
            if let Some((span, _)) = deed.changed().filter(|_| !has(deed, |it| it == Order::Plain))
            {
                published.push(span);
                releases |= is_fenced || has(deed, Order::releases);
            }
        }
    }
    let looks =
        |deed: &Deed| deed.read().is_some_and(|own| published.iter().any(|it| it.overlaps(own)));
    let acquires = contest.acquires().any(|visit| {
        let mut from_look = visit.deeds.iter().skip_while(|deed| !looks(deed));
        from_look.any(|deed| (is_fence(deed) || looks(deed)) && has(deed, Order::acquires))
    });
    (releases || acquires) && !passes_on_plainly(contest)
}

/// Release has a plain store to a word that a waiter watches.
fn passes_on_plainly(contest: &Contest) -> bool {
    let watched: Vec<Span> =
        contest.arrivals().flat_map(Visit::spin).filter_map(Deed::read).collect();
    contest.releases().flat_map(|visit| &visit.deeds).any(|deed| match deed.op() {
        Op::Store { span, order: Order::Plain, .. } => watched.iter().any(|it| it.overlaps(span)),
        _ => false,
    })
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
