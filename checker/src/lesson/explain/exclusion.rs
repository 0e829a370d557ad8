//! How two threads came to be in the critical section.

use super::waiting::origin;
use crate::lesson::story::{Action, Story};
use crate::{Event, Op, Thread};

/// One thread's way in, from its call to its entry.
struct Way {
    thread: Thread,
    entered: usize,
    actions: Vec<Action>,
}

pub(super) fn both_entered(story: &Story<'_>) -> Option<String> {
    let (_, second) = story.entries(0..story.end()).next_back()?;
    let shared = story.view(second)?.holds;
    let (first, _) =
        story.views().find(|&(thread, view)| thread != second && view.holds & shared != 0)?;
    let (first, second) = (way(story, first)?, way(story, second)?);
    story.mark(first.entered);
    story.mark(second.entered);
    buffered_store(story, &first, &second)
        .or_else(|| failed_write(story, &second, &first))
        .or_else(|| failed_write(story, &first, &second))
        .or_else(|| race(story, &first, &second))
        .or_else(|| interrupts_only(story, &first, &second))
        .or_else(|| Some(one_after_the_other(story, &first, &second)))
}

fn way(story: &Story<'_>, thread: Thread) -> Option<Way> {
    let (entered, _) = story.entries(0..story.end()).rfind(|&(_, by)| by == thread)?;
    let actions = story.actions_of(thread, story.call_steps(thread, entered + 1)).collect();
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
    let (thread, holder) = (way.thread, other.thread);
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
    let (firsts, seconds) = (pairs(first), pairs(second));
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
    let (a, b) = (first.thread, second.thread);
    let off =
        first.actions.iter().find(|action| action.performed.op == Op::SetInterrupts { on: false });
    Some(match off.filter(|_| story.view(a).is_some_and(|view| !view.interrupts_on)) {
        Some(off) if story.trace.schedule.scenario.cpu_count() > 1 => format!(
            "T{a} {} and entered. That stops switches on its own CPU only: T{b} ran on another CPU, and entered too.",
            story.did(off)
        ),
        _ => format!(
            "T{a} entered. While it was inside, T{b} went through {} without reading any shared variable, and entered too.",
            story.call_name(b, second.entered + 1)
        ),
    })
}

fn one_after_the_other(story: &Story<'_>, first: &Way, second: &Way) -> String {
    let (a, b) = (first.thread, second.thread);
    // The most telling read of the first thread is one that the second was about to outdate.
    let outdated = first.actions.iter().rev().find_map(|read| {
        let (span, seen) = read.read()?;
        let changes = |write: &&Action| {
            write.index > read.index && write.written().is_some_and(|w| w.0 == span && w.1 != seen)
        };
        Some((read, second.actions.iter().find(changes)?)).filter(|_| read.written().is_none())
    });
    let opening = match (outdated, decisive(story, first, first.entered)) {
        (Some((read, write)), _) => {
            let stored =
                write.written().map(|(span, value)| story.value(span, value)).unwrap_or_default();
            format!(
                "T{a} {}, before T{b} set it to {stored} {}, and entered.",
                story.did(read),
                story.at(write)
            )
        }
        (None, Some(last)) => format!("T{a} {} and entered.", story.did(&last)),
        (None, None) => format!("T{a} entered."),
    };
    let woken = story.events(story.call_steps(b, second.entered + 1)).rev().find_map(
        |(index, by, event)| match event {
            Event::Resumed { spurious: true, .. } if by == b => {
                Some((index, "woke up for no reason".into()))
            }
            Event::Resumed { timed_out: true, .. } if by == b => {
                Some((index, "stopped waiting because its time ran out".into()))
            }
            Event::Woke(thread) if *thread == b => Some((index, format!("was woken by T{by}"))),
            _ => None,
        },
    );
    let last = decisive(story, second, first.entered);
    let how = match (woken, last) {
        (Some((index, how)), last) if last.is_none_or(|last| last.index < index) => {
            story.mark(index);
            format!(" {how}, looked at nothing again,")
        }
        (_, Some(last)) => {
            let origin = origin(story, &last);
            format!(" {}{origin}{}", story.did(&last), if origin.is_empty() { "" } else { "," })
        }
        _ => " went on".into(),
    };
    match last {
        Some(last) if last.index < first.entered => {
            format!("{opening} T{b}{how} and entered while T{a} was still inside.")
        }
        _ => format!("{opening} While T{a} was inside, T{b}{how} and entered too."),
    }
}

/// The read that most likely let a thread in: its last one of a value that another thread wrote,
/// or that was written after step `since`.
fn decisive(story: &Story<'_>, way: &Way, since: usize) -> Option<Action> {
    let reads = || way.actions.iter().rev().filter(|action| action.read().is_some());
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
