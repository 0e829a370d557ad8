//! What a thread that gets nowhere is doing, and who left things that way.

use crate::lesson::story::{Action, Story};
use crate::lesson::words::list;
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

/// What `thread` keeps reading: in the loop, or else in its last turn before the trace ends.
pub(super) fn spin_reads(story: &Story<'_>, thread: Thread) -> Vec<Action> {
    let mut turn: Vec<Action> = story.actions_of(thread, story.cycle()).collect();
    if turn.is_empty() {
        let next = story.view(thread).map(|view| view.pending);
        turn = story.actions_of(thread, story.call_steps(thread, story.end())).collect();
        let again = |a: &Action| {
            next.is_some_and(|next| (a.performed.site, a.performed.op) == (next.site, next.op))
        };
        turn.drain(..turn.iter().rposition(again).unwrap_or(turn.len()));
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

/// As in "spins at line 8 while `wants[1]` is 1" or "sleeps at line 15".
pub(super) fn state(story: &Story<'_>, thread: Thread) -> String {
    if let Some(sleep) = sleep(story, thread) {
        return format!("sleeps{} {}", sleeping_on(story, &sleep), story.at(&sleep));
    }
    let reads = spin_reads(story, thread);
    if let Some(first) = reads.first() {
        reads.iter().for_each(|read| story.mark(read.index));
        return format!(
            "spins {} while {}",
            story.at(first),
            list(reads.iter().filter_map(|read| holds(story, read)))
        );
    }
    let Some(view) = story.view(thread) else { return "waits".into() };
    let place = story.place(view.pending.site);
    match view.pending.op {
        Op::Diverge => format!("is in a loop {place} that never looks at shared memory again"),
        op => match op.span().and_then(|span| Some((span, story.value_before(span, story.end())?)))
        {
            Some((span, value)) => {
                format!("waits {place} while {} is {}", story.name(span), story.value(span, value))
            }
            None => format!("goes round a loop {place}"),
        },
    }
}

/// [`state`], and how the variable that the thread waits on came by its value.
pub(super) fn state_and_cause(story: &Story<'_>, thread: Thread) -> String {
    let state = state(story, thread);
    let cause = match spin_reads(story, thread).as_slice() {
        [only] if sleep(story, thread).is_none() => origin(story, only),
        _ => String::new(),
    };
    state + &cause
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
pub(super) fn origin(story: &Story<'_>, read: &Action) -> String {
    let Some(write) = story.source(read) else { return String::new() };
    let who = if write.thread == read.thread { "it".into() } else { format!("T{}", write.thread) };
    let when = match story.last_call(write.thread, write.index + 1) {
        Some((_, call)) if call.entry == Entry::Release => {
            format!(" in {}", story.entry(call.entry))
        }
        Some((start, call))
            if call.entry == Entry::Try && try_failed(story, write.thread, start) =>
        {
            format!(" in a {} that failed", story.entry(call.entry))
        }
        _ if write.thread == read.thread => " itself".into(),
        _ => String::new(),
    };
    format!(", which {who} stored{when} {}", story.at(&write))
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
    let (old, new) = (story.value_before(span, write.index)?, write.written()?.1);
    if new == old.wrapping_add(1) & span.mask()
        && (new == 0 || new == span.mask() / 2 + 1)
        && old > 1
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
