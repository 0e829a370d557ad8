//! What a thread that gets nowhere is doing, and who left things that way.

use crate::explain::story::{Action, Story};
use crate::explain::words::list;
use crate::{Entry, Event, Op, Phase, Span, Thread};

/// A wait on more variables than this is told by its first and last ones.
const MOST_READS: usize = 2;

/// The threads that the trace leaves inside an entry point.
pub(super) fn unfinished(story: &Story<'_>) -> Vec<Thread> {
    let inside = |phase| matches!(phase, Phase::Acquiring | Phase::Trying | Phase::Releasing);
    story.views().filter(|(_, view)| inside(view.phase)).map(|(thread, _)| thread).collect()
}

/// The operation in which `thread` sleeps at the end of the trace.
pub(super) fn sleep(story: &Story<'_>, thread: Thread) -> Option<Action> {
    story.view(thread).filter(|view| view.asleep)?;
    story.actions_of(thread, 0..story.end()).next_back()
}

/// Whether `thread` has work to do at the end of the trace, and no CPU to do it on.
pub(super) fn lacks_cpu(story: &Story<'_>, thread: Thread) -> bool {
    story.view(thread).is_some_and(|view| view.phase != Phase::Idle && !view.asleep)
        && !story.trace.next.iter().any(|action| action.thread == thread && !action.flush)
}

/// What `thread` keeps doing: in the loop, or else in its last turn before the trace ends.
fn turn(story: &Story<'_>, thread: Thread) -> Vec<Action> {
    let mut turn: Vec<Action> = story.actions_of(thread, story.cycle()).collect();
    if turn.is_empty() {
        let next = story.view(thread).map(|view| view.pending);
        turn = story.actions_of(thread, story.call_steps(thread, story.end())).collect();
        let again = |a: &Action| {
            next.is_some_and(|next| (a.performed.site, a.performed.op) == (next.site, next.op))
        };
        turn.drain(..turn.iter().rposition(again).unwrap_or(turn.len()));
    }
    turn
}

/// The reads that keep `thread` in its loop.
pub(super) fn spin_reads(story: &Story<'_>, thread: Thread) -> Vec<Action> {
    let mut turn = turn(story, thread);
    // An update that succeeds, such as taking a guard, is not what holds the thread up.
    let only_looks = |action: &Action| action.read().is_some() && action.written().is_none();
    if turn.iter().any(only_looks) {
        turn.retain(only_looks);
    }
    let mut reads: Vec<Action> = Vec::new();
    for action in turn {
        let Some((span, _)) = action.read() else { continue };
        if reads.iter().all(|read| read.performed.op.span() != Some(span)) {
            reads.push(action);
        }
    }
    // What never changes, such as the lock's size or a pointer to its parts, explains nothing.
    let ever_written = |read: &Action| {
        read.read().is_some_and(|(span, _)| story.last_write(span, story.end()).is_some())
    };
    if reads.iter().any(ever_written) {
        reads.retain(ever_written);
    }
    reads.drain(MOST_READS.min(reads.len()).saturating_sub(1)..reads.len().saturating_sub(1));
    reads
}

/// As in "spins at line 8 while `wants[1]` is 1" or "sleeps in `park()` at line 15".
pub(super) fn state(story: &Story<'_>, thread: Thread) -> String {
    describe(story, thread, |_, _| String::new())
}

/// [`state`], and how the variables that the thread waits on came by their values.
pub(super) fn state_and_cause(story: &Story<'_>, thread: Thread) -> String {
    match spin_reads(story, thread).len() {
        1 => describe(story, thread, origin),
        _ => describe(story, thread, stored_by),
    }
}

fn describe(story: &Story<'_>, thread: Thread, cause: fn(&Story<'_>, &Action) -> String) -> String {
    if let Some(sleep) = sleep(story, thread) {
        return format!("sleeps{} {}", sleeping_on(story, &sleep), story.at(&sleep));
    }
    let reads = spin_reads(story, thread);
    if let Some(first) = reads.first() {
        reads.iter().for_each(|read| story.mark(read.index));
        let conditions =
            reads.iter().filter_map(|read| Some(holds(story, read)? + &cause(story, read)));
        return format!("spins {} while {}", story.at(first), list(conditions));
    }
    let Some(view) = story.view(thread) else { return "waits".into() };
    let place = story.place(view.pending.site);
    let watched = match view.pending.op {
        Op::Diverge => {
            return format!("is in a loop {place} that never looks at shared memory again");
        }
        Op::Load { span, .. } | Op::Update { span, .. } | Op::CompareExchange { span, .. } => {
            story.value_before(span, story.end()).map(|value| (span, value))
        }
        _ => None,
    };
    match (turn(story, thread).first(), watched) {
        (Some(action), _) => format!("{} again and again", story.does(action)),
        (_, Some((span, value))) => {
            format!("waits {place} while {} is {}", story.name(span), story.value(span, value))
        }
        _ => format!("goes round a loop {place}"),
    }
}

/// As in "holds the lock" or "is at line 12 in `unlock`".
pub(super) fn position(story: &Story<'_>, thread: Thread) -> Option<String> {
    let view = story.view(thread)?;
    if view.phase != Phase::Holding {
        story.mark(story.actions_of(thread, 0..story.end()).next_back()?.index);
        return Some(format!(
            "is {} in {}",
            story.place(view.pending.site),
            story.call_name(thread, story.end())
        ));
    }
    story.mark(story.entries(0..story.end()).rfind(|&(_, by)| by == thread)?.0);
    Some(format!("holds {}", locks(story, view.holds)))
}

/// As in "the lock", "lock 1" or "locks 0 and 1".
pub(super) fn locks(story: &Story<'_>, bits: u8) -> String {
    let numbers = list((0..8).filter(|lock| bits & 1 << lock != 0).map(|lock| lock.to_string()));
    match bits.count_ones() {
        1 if story.trace.schedule.scenario.locks > 1 => format!("lock {numbers}"),
        0 | 1 => "the lock".into(),
        _ => format!("locks {numbers}"),
    }
}

pub(super) fn sleeping_on(story: &Story<'_>, sleep: &Action) -> String {
    match sleep.performed.op {
        Op::FutexWait { span, .. } => format!(" on {}", story.name(span)),
        Op::Sleep { queue, .. } => format!(" on {}", story.object(queue)),
        _ => " in `park()`".into(),
    }
}

/// As in "`l->busy` is 1".
pub(super) fn holds(story: &Story<'_>, read: &Action) -> Option<String> {
    let (span, value) = read.read()?;
    Some(format!("{} is {}", story.name(span), story.value(span, value)))
}

/// As in ", which T1 stored at line 7". Empty for an initial value.
fn origin(story: &Story<'_>, read: &Action) -> String {
    let Some(write) = story.source(read) else { return String::new() };
    let at = story.at(&write);
    let occasion = occasion(story, &write);
    match write.thread {
        other if other != read.thread => format!(", which T{other} stored {at}{occasion}"),
        _ if occasion.is_empty() => format!(", which it stored itself {at}"),
        _ => format!(", which it stored {at}{occasion}"),
    }
}

/// As in "read `turn` as 1 at line 9 (stored by T1 at line 7)". Of an atomic update it tells
/// only the reading half.
pub(super) fn saw(story: &Story<'_>, action: &Action) -> String {
    let seen = match (action.performed.op, action.read()) {
        (Op::Update { .. } | Op::CompareExchange { .. }, Some((span, value))) => {
            format!(
                "found {} in {} {}",
                story.value(span, value),
                story.name(span),
                story.at(action)
            )
        }
        _ => story.did(action),
    };
    seen + &stored_by(story, action)
}

/// As in " (stored by T1 at line 7)". Empty for an initial value.
fn stored_by(story: &Story<'_>, read: &Action) -> String {
    let Some(write) = story.source(read) else { return String::new() };
    let itself = if write.thread == read.thread { " itself" } else { "" };
    let at = story.at(&write);
    let occasion = occasion(story, &write);
    format!(
        " (stored by T{}{itself} {at}{occasion}{})",
        write.thread,
        delay(story, &write, read.index).unwrap_or_default()
    )
}

/// Tells of a buffered store that reached memory only after another thread's later one.
fn delay(story: &Story<'_>, write: &Action, before: usize) -> Option<String> {
    let (span, value) = write.written().filter(|_| write.performed.buffered)?;
    let flushed = Event::Flushed { span, value };
    let (arrival, ..) = story
        .events(write.index..before)
        .find(|&(_, by, event)| by == write.thread && *event == flushed)?;
    let later = story
        .actions(write.index..arrival)
        .find(|other| other.thread != write.thread && other.writes(span))?;
    story.mark(arrival);
    Some(format!(
        ", but kept in its store buffer until after T{}'s store {}",
        later.thread,
        story.at(&later)
    ))
}

/// As in " in `unlock`". Empty for a write in acquire, which is where a reader expects one.
fn occasion(story: &Story<'_>, write: &Action) -> String {
    match story.last_call(write.thread, write.index + 1) {
        Some((_, call)) if call.entry.is_release() => {
            format!(" in {}", story.entry(call.entry))
        }
        Some((start, call))
            if call.entry == Entry::Try && try_failed(story, write.thread, start) =>
        {
            format!(" in a {} that failed", story.entry(call.entry))
        }
        _ => String::new(),
    }
}

fn try_failed(story: &Story<'_>, thread: Thread, start: usize) -> bool {
    let outcome = story.events(start..story.end()).find_map(|(_, by, event)| match event {
        Event::TryFailed(_) if by == thread => Some(true),
        Event::Entered(_) if by == thread => Some(false),
        _ => None,
    });
    outcome == Some(true)
}

/// A sentence on what was odd about the last write to `span`, if anything was.
pub(super) fn oddity(story: &Story<'_>, span: Span, waiter: Thread) -> Option<String> {
    let write = story.last_write(span, story.end())?;
    let old = story.value_before(span, write.index)?;
    let new = write.written()?.1;
    if new == old.wrapping_add(1) & span.mask()
        && (new == 0 || new == span.mask() / 2 + 1)
        && old > 1
        && story.value(span, old) != "-1"
    {
        return Some(format!("With that store it wrapped round from {}.", story.value(span, old)));
    }
    let lost = story.last_write(span, write.index).filter(|lost| lost.thread != write.thread)?;
    let looks = |action: Action| action.read().is_some_and(|read| read.0 == span);
    let seen = story.actions(lost.index + 1..write.index + 1).any(looks);
    (!seen && lost.thread != waiter).then(|| {
        format!(
            "That store overwrote the {} that T{} had stored {}, before anyone read it.",
            story.value(span, old),
            lost.thread,
            story.at(&lost)
        )
    })
}
