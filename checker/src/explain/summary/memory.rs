//! Crashes, and memory that is used before it is set or after it is freed.

use super::waiting;
use crate::explain::story::{Action, Story};
use crate::layout::{self, Region};
use crate::{Address, Event, Op, Span, Thread};

pub(super) fn trap(story: &Story<'_>) -> Option<String> {
    let (index, thread, site, message) =
        story.events(0..story.end()).rev().find_map(|(index, thread, event)| match event {
            Event::Trapped { site, message } => Some((index, thread, *site, message)),
            _ => None,
        })?;
    story.mark(index);
    let message = message.trim_end_matches('.');
    let text = format!("T{thread} was stopped {}: {message}.", story.place(site));
    let block = story.view(thread).and_then(|view| block_of(view.pending.op.span()?));
    let frees = |action: &Action| matches!(action.performed.op, Op::Free { address } if Some(address) == block);
    let mut own = story.actions_of(thread, story.call_steps(thread, index + 1));
    let cause = if let Some(unset) =
        message.contains("never set").then(|| unset(story, thread)).flatten()
    {
        unset
    } else if let Some(free) = story.actions(story.before(index)).rfind(frees) {
        format!(" Earlier, T{} {}.", free.thread, story.did(&free))
    } else if let Some(read) = own.rfind(|action| action.read().is_some()) {
        format!(" Before that, it {}.", waiting::saw(story, &read))
    } else {
        String::new()
    };
    Some(text + &cause)
}

fn block_of(span: Span) -> Option<Address> {
    match layout::region(span.address) {
        Region::Heap { offset, .. } => Some(span.address - offset),
        _ => None,
    }
}

/// Where the missing value came from, back through the variables that it was copied to.
fn unset(story: &Story<'_>, thread: Thread) -> Option<String> {
    let last_read = |thread: Thread, end: usize| {
        story.events(0..end).rev().find_map(|(index, by, event)| match event {
            Event::ReadUnset(span) if by == thread => Some((index, by, *span)),
            _ => None,
        })
    };
    let mut read = last_read(thread, story.end())?;
    // A copy to the thread's own variable is no step, so only the read before it shows.
    let mut in_call = story.events(story.call_steps(thread, story.end())).rev();
    let before_copy = in_call.find_map(|(index, by, event)| match *event {
        Event::ReadUnset(span) if by == thread && span != read.2 => Some((index, by, span)),
        _ => None,
    });
    if layout::region(read.2.address) == (Region::Stack { thread }) {
        read = before_copy.unwrap_or(read);
    }
    while let Some(copy) = story.last_write(read.2, read.0)
        && let Some(earlier) = last_read(copy.thread, copy.index)
    {
        read = earlier;
    }
    let (index, reader, span) = read;
    story.mark(index);
    let allocates = |action: &Action| {
        matches!(action.performed.op, Op::Allocate { .. })
            && Some(action.performed.answer as Address) == block_of(span)
    };
    let why = match (story.actions(0..index).rfind(allocates), layout::region(span.address)) {
        (Some(made), _) => format!(
            " since T{} allocated it {}. New heap memory is not zeroed",
            made.thread,
            story.at(&made)
        ),
        (None, Region::Heap { .. }) => ". New heap memory is not zeroed".into(),
        (None, Region::Stack { .. }) => ". A local variable does not start at 0".into(),
        (None, _) => String::new(),
    };
    let name = story.name(span);
    // The compiler's own slots, such as that for a result, have no names.
    if name.contains(":stack-") {
        return Some(" A local variable has no value until it is set, nor has the result of a function that \
             ends without `return`.".into());
    }
    Some(format!(" T{reader} read {name}, which nothing had given a value{why}."))
}

pub(super) fn touched_after_release(story: &Story<'_>, victim: Thread) -> Option<String> {
    let touch = story.actions_of(victim, 0..story.end()).next_back()?;
    let (entered, other) = story.entries(0..story.end()).rfind(|&(_, by)| by != victim)?;
    story.mark(entered);
    let mut release =
        story.actions_of(victim, story.call_steps(victim, story.end()).start..entered);
    let opening = match release.rfind(|action| action.written().is_some()) {
        Some(write) => story.did(&write),
        None => "let go of the lock".into(),
    };
    Some(format!(
        "T{victim}, in {}, {opening}. T{other} then took the lock and released it, and as its last \
         user could have freed it. After that, T{victim} {}.",
        story.call_name(victim, story.end()),
        story.did(&touch)
    ))
}
