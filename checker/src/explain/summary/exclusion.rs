//! How two threads came to be in the critical section.

use super::waiting::saw;
use crate::explain::story::{Action, Story};
use crate::{Entry, Event, Op, Thread};

/// One thread's way in, from its call to its entry.
struct Way {
    thread: Thread,
    entered: usize,
    actions: Vec<Action>,
}

pub(super) fn both_entered(story: &Story<'_>) -> Option<String> {
    let (first, second) = story.last_two_inside()?;
    let first = way(story, first)?;
    let second = way(story, second)?;
    story.mark(first.entered);
    story.mark(second.entered);
    let how = buffered_store(story, &first, &second)
        .or_else(|| failed_write(story, &second, &first))
        .or_else(|| failed_write(story, &first, &second))
        .or_else(|| race(story, &first, &second))
        .or_else(|| interrupts_only(story, &first, &second))
        .unwrap_or_else(|| one_after_the_other(story, &first, &second));
    let call = |way: &Way| story.last_call(way.thread, way.entered + 1).map(|(_, call)| call);
    let is_empty_try = |way: &Way| {
        call(way).is_some_and(|call| call.entry == Entry::Try) && way.actions.is_empty()
    };
    let how = match is_empty_try(&first) || is_empty_try(&second) {
        true => format!(
            "{how} {} does nothing, and what it returns on a free lock is taken to mean success.",
            story.entry(Entry::Try)
        ),
        false => how,
    };
    Some(match (call(&first), call(&second)) {
        (Some(a), Some(b)) if (a.lock, a.other) != (b.lock, b.other) => {
            format!(
                "T{} called {}, and T{} called {}. {how}",
                first.thread,
                story.call(a),
                second.thread,
                story.call(b)
            )
        }
        _ => how,
    })
}

fn way(story: &Story<'_>, thread: Thread) -> Option<Way> {
    let (entered, _) = story.entries(0..story.end()).rfind(|&(_, by)| by == thread)?;
    let mut actions: Vec<Action> =
        story.actions_of(thread, story.call_steps(thread, entered + 1)).collect();
    // What a kernel's or a library's function reads for itself is seldom why a thread got in.
    let is_own = |action: &Action| story.symbols.service(action.performed.site).is_none();
    if actions.iter().any(|action| is_own(action) && action.read().is_some()) {
        actions.retain(|action| {
            is_own(action) || action.read().is_none() && action.written().is_none()
        });
    }
    Some(Way { thread, entered, actions })
}

/// One of them read a variable while a different value for it sat in another thread's buffer.
fn buffered_store(story: &Story<'_>, first: &Way, second: &Way) -> Option<String> {
    let missed = |read: &Action| {
        let (span, seen) = read.read()?;
        let views = (0..Thread::MAX).zip(&story.trace.steps[read.index].threads);
        views.filter(|&(thread, _)| thread != read.thread).find_map(|(thread, view)| {
            let store =
                view.buffer.iter().rfind(|store| store.0 == span).filter(|s| s.1 != seen)?;
            let write =
                story.actions_of(thread, 0..read.index).rfind(|a| a.written() == Some(*store))?;
            Some((write, *read))
        })
    };
    let (write, read) =
        [second, first].iter().find_map(|way| way.actions.iter().rev().find_map(missed))?;
    Some(format!(
        "T{writer} {}, but that store was still in T{writer}'s store buffer, where no other thread \
         can see it, when T{} {}. {}",
        story.did(&write),
        read.thread,
        story.did(&read),
        both(first, second, [write.thread, read.thread]),
        writer = write.thread,
    ))
}

/// A thread's last write was a conditional one that failed.
fn failed_write(story: &Story<'_>, way: &Way, other: &Way) -> Option<String> {
    let last = way.actions.last().filter(|last| last.performed.wrote.is_none())?;
    let (Op::StoreConditional { span, .. } | Op::CompareExchange { span, .. }) = last.performed.op
    else {
        return None;
    };
    let thread = way.thread;
    let holder = other.thread;
    let read =
        way.actions.iter().rfind(|a| a.index < last.index && a.read().is_some_and(|r| r.0 == span));
    let write = story.last_write(span, last.index).filter(|write| write.thread != thread);
    let cause = match (read, write) {
        (Some(read), Some(write)) if read.index < write.index => {
            format!(
                "T{thread} {}. Then T{} {}, so ",
                story.did(read),
                write.thread,
                story.did(&write)
            )
        }
        _ => String::new(),
    };
    Some(format!(
        "{cause}T{thread} {}. It entered all the same, and T{holder} is inside too.",
        story.did(last)
    ))
}

/// Both read a variable, saw the same value, and only then wrote it.
fn race(story: &Story<'_>, first: &Way, second: &Way) -> Option<String> {
    let pairs = |way: &Way| -> Vec<(Action, Action)> {
        let read_before = |write: &Action| {
            let (span, _) = write.written().filter(|_| write.read().is_none())?;
            let earlier = way
                .actions
                .iter()
                .rfind(|a| a.index < write.index && a.performed.op.span() == Some(span))?;
            (earlier.read().is_some() && earlier.written().is_none()).then_some((*earlier, *write))
        };
        way.actions.iter().filter_map(read_before).collect()
    };
    let firsts = pairs(first);
    let seconds = pairs(second);
    let ((read, write), (other_read, _)) = firsts.iter().find_map(|&a| {
        let overlapping = |b: &&(Action, Action)| {
            a.0.read() == b.0.read() && a.0.index < b.1.index && b.0.index < a.1.index
        };
        let &b = seconds.iter().find(overlapping)?;
        Some(if a.0.index < b.0.index { (a, b) } else { (b, a) })
    })?;
    let ((span, seen), (_, stored)) = (read.read()?, write.written()?);
    let elsewhere = story.at(&other_read);
    let elsewhere =
        if elsewhere == story.at(&read) { String::new() } else { format!(" {elsewhere}") };
    Some(format!(
        "T{} {}; before it stored {} {}, T{} read {} too{elsewhere}. Both entered.",
        read.thread,
        story.did(&read),
        story.value(span, stored),
        story.at(&write),
        other_read.thread,
        story.value(span, seen),
    ))
}

/// Neither looked at shared memory at all.
fn interrupts_only(story: &Story<'_>, first: &Way, second: &Way) -> Option<String> {
    if first.actions.iter().chain(&second.actions).any(|action| action.read().is_some()) {
        return None;
    }
    let a = first.thread;
    let b = second.thread;
    let off =
        first.actions.iter().find(|action| action.performed.op == Op::SetInterrupts { on: false });
    Some(match off.filter(|_| story.view(a).is_some_and(|view| !view.interrupts_on)) {
        Some(off) if story.trace.schedule.scenario.cpu_count() > 1 => format!(
            "T{a} {} and entered. That stops switches on its own CPU only: T{b} ran on another \
             CPU, and entered too.",
            story.did(off)
        ),
        _ => format!(
            "T{a} entered. While it was inside, T{b} went through {} without reading any shared \
             variable, and entered too.",
            story.call_name(b, second.entered + 1)
        ),
    })
}

fn one_after_the_other(story: &Story<'_>, first: &Way, second: &Way) -> String {
    let a = first.thread;
    let b = second.thread;
    let last_look =
        |way| decisive(story, way, first.entered).map(|last| format!(" {} and", saw(story, &last)));
    let opening = after_waiting(story, first)
        .or_else(|| outdated(story, first, second))
        .or_else(|| last_look(first));
    let how = after_waiting(story, second).or_else(|| last_look(second));
    let opening = opening.unwrap_or_default();
    let how = how.unwrap_or_default();
    let early =
        decisive(story, second, first.entered).is_some_and(|look| look.index < first.entered);
    if early {
        format!("T{a}{opening} entered. T{b}{how} entered while T{a} was still inside.")
    } else {
        format!("T{a}{opening} entered. While T{a} was inside, T{b}{how} entered too.")
    }
}

/// A read of the first thread's, of a variable that the second was about to change.
fn outdated(story: &Story<'_>, first: &Way, second: &Way) -> Option<String> {
    first.actions.iter().rev().find_map(|read| {
        let (span, seen) = read.read()?;
        if first.actions.iter().any(|own| own.index >= read.index && own.writes(span)) {
            return None;
        }
        let (write, value) = second.actions.iter().find_map(|write| {
            let (_, value) =
                write.written().filter(|&(written, value)| written == span && value != seen)?;
            (write.index > read.index).then_some((write, value))
        })?;
        let value = story.value(span, value);
        let at = story.at(write);
        Some(format!(" {}, before T{} set it to {value} {at}, and", story.did(read), second.thread))
    })
}

/// How a thread's wait ended, if it read nothing between that and entering.
fn after_waiting(story: &Story<'_>, way: &Way) -> Option<String> {
    let waits = |action: &Action| {
        matches!(action.performed.op, Op::Park | Op::FutexWait { .. } | Op::Sleep { .. })
    };
    let wait = way
        .actions
        .iter()
        .rfind(|action| waits(action) || action.read().is_some())
        .filter(|last| waits(last))?;
    let ending =
        story.events(wait.index..way.entered + 1).find_map(|(index, by, event)| match event {
            Event::Resumed { spurious: true, .. } if by == way.thread => {
                Some(format!("woke up {} for no reason", story.at(wait)))
            }
            Event::Resumed { timed_out: true, .. } if by == way.thread => {
                Some(format!("gave up waiting {}", story.at(wait)))
            }
            Event::Woke(thread) if *thread == way.thread => {
                let wake = story.actions(index..index + 1).next()?;
                Some(format!("slept {}, was woken by T{by} {}", story.at(wait), story.at(&wake)))
            }
            _ => None,
        });
    let unpark = Op::Unpark { thread: way.thread.into() };
    let ending = ending.or_else(|| {
        let wake = story.actions(0..wait.index).rfind(|action| action.performed.op == unpark);
        let wake = wake.filter(|_| wait.performed.op == Op::Park)?;
        Some(format!(
            "was unparked by T{} {}, came back from `park()` {}",
            wake.thread,
            story.at(&wake),
            story.at(wait)
        ))
    });
    Some(format!(" {}, looked at nothing again, and", ending.unwrap_or_else(|| story.did(wait))))
}

/// The read that most likely let a thread in: its last one of a value that another thread wrote,
/// or that was written after step `since`.
fn decisive(story: &Story<'_>, way: &Way, since: usize) -> Option<Action> {
    let recent = story.before(way.actions.last()?.index + 1);
    let is_recent_read =
        |action: &&Action| action.read().is_some() && recent.contains(&action.index);
    let reads = || way.actions.iter().rev().filter(is_recent_read);
    let start = way.actions.first()?.index;
    let telling = |read: &&Action| {
        story.source(read).is_some_and(|write| {
            write.thread != way.thread || (since..start).contains(&write.index)
        })
    };
    reads().find(telling).or(reads().next()).or(way.actions.last()).copied()
}

fn both(first: &Way, second: &Way, spoken_of: [Thread; 2]) -> String {
    if spoken_of.contains(&first.thread) && spoken_of.contains(&second.thread) {
        "Both entered.".into()
    } else {
        format!("T{} and T{} both entered.", first.thread, second.thread)
    }
}
