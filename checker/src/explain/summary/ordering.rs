//! Why one critical section does not happen-before the next.

use crate::explain::story::{Action, Story};
use crate::{Op, Order, Thread};

pub(super) fn unordered(story: &Story<'_>, victim: Thread) -> Option<String> {
    let mut entries = story.entries(0..story.end()).rev();
    let (entered, _) = entries.find(|&(_, thread)| thread == victim)?;
    let spec = story.trace.schedule.scenario.kind.spec();
    let unseen = story.view(victim)?.unseen_sections;
    let call_of = |index: usize, thread| story.last_call(thread, index + 1).map(|(_, call)| call);
    let (before, previous) = entries.find(|&(index, thread)| {
        call_of(index, thread).is_none_or(|call| spec.section(thread, call).class & unseen != 0)
    })?;
    let previous_read = call_of(before, previous).is_some_and(|call| call.entry.is_shared());
    story.mark(entered);
    let upshot = if previous_read {
        format!(
            "T{victim} entered, but under C11's rules T{previous}'s reads in its critical section \
             may see what T{victim} writes now."
        )
    } else {
        format!(
            "T{victim} entered, but under C11's rules it may not see what T{previous} wrote in the \
             critical section."
        )
    };

    // The hand-over is the last value that the victim read of those written since that entry.
    let acquire: Vec<Action> =
        story.actions_of(victim, story.call_steps(victim, entered + 1)).collect();
    let handover = acquire.iter().rev().find_map(|read| {
        // Several readers leave through one counter, so the value may have been changed since.
        let (span, _) = read.read()?;
        let mut leaving = story.actions_of(previous, before + 1..read.index);
        let own = leaving.rfind(|write| story.has_readers() && write.writes(span));
        let source =
            || story.source(read).filter(|write| write.index > before && write.thread != victim);
        let write = own.or_else(source)?;
        Some((write, *read))
    });
    let Some((write, read)) = handover else {
        return Some(format!("T{victim} read nothing that T{previous} wrote on leaving. {upshot}"));
    };
    let store = order(&write, true);
    let load = order(&read, false);
    let fence = |action: &Action, wanted: fn(Order) -> bool| match action.performed.op {
        Op::Fence { order } => wanted(order),
        _ => false,
    };
    let publishes = store != Order::Plain
        && (store.releases()
            || story
                .actions_of(write.thread, before + 1..write.index)
                .any(|a| fence(&a, Order::releases)));
    let receives = load != Order::Plain
        && (load.acquires()
            || acquire.iter().any(|a| a.index > read.index && fence(a, Order::acquires)));
    let gap = match (publishes, receives) {
        (false, true) if previous_read => "That store does not wait for the reads before it.",
        (true, false) if previous_read => "That read does not hold back the writes after it.",
        (false, true) => "That store does not publish the writes that came before it.",
        (true, false) => "That read does not pick up the writes that came before the store.",
        (false, false) => "Neither access puts the writes around it in any order.",
        (true, true) => "But nothing orders the critical section before that store.",
    };
    Some(format!(
        "T{} {} ({}), and T{victim} {} ({}). {gap} {upshot}",
        write.thread,
        story.did(&write),
        spelled(store),
        story.did(&read),
        spelled(load),
    ))
}

pub(super) fn forbidden(story: &Story<'_>) -> Option<String> {
    let action = story.actions(0..story.end()).next_back()?;
    Some(format!(
        "T{} {}. {}",
        action.thread,
        story.did(&action),
        forbidden_order(action.performed.op)?
    ))
}

/// What is wrong with the memory order of an operation, in a sentence or two.
pub fn forbidden_order(op: Op) -> Option<String> {
    let (what, order, why) = match op {
        _ if !op.has_forbidden_order() => return None,
        Op::Load { order, .. } => ("a load", order, "a load has nothing to release"),
        Op::Store { order, .. } => ("a store", order, "a store has nothing to acquire"),
        Op::CompareExchange { failure: order @ (Order::Release | Order::AcqRel), .. } => {
            ("the failure of a compare-exchange", order, "a failure only loads")
        }
        Op::CompareExchange { failure, .. } => (
            "the failure of this compare-exchange",
            failure,
            "it is stronger than the order on success",
        ),
        _ => return None,
    };
    let name = match order {
        Order::Release => "release",
        Order::AcqRel => "acq_rel",
        Order::SeqCst => "seq_cst",
        _ => "acquire",
    };
    Some(format!("C11 does not allow `memory_order_{name}` for {what}: {why}."))
}

fn order(action: &Action, writing: bool) -> Order {
    match action.performed.op {
        Op::Load { order, .. } | Op::Store { order, .. } | Op::Update { order, .. } => order,
        Op::CompareExchange { success, .. } if writing || action.performed.wrote.is_some() => {
            success
        }
        Op::CompareExchange { failure, .. } => failure,
        _ => Order::SeqCst,
    }
}

fn spelled(order: Order) -> &'static str {
    match order {
        Order::Plain => "not atomic",
        Order::Relaxed => "relaxed order",
        Order::Acquire => "acquire order",
        Order::Release => "release order",
        Order::AcqRel => "acquire-release order",
        Order::SeqCst => "sequentially consistent",
    }
}
