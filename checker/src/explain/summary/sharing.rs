//! Failures between readers and writers.

use super::exclusion::both_entered;
use super::waiting::{saw, sleeping_on, state_and_cause};
use crate::explain::story::Story;
use crate::explain::words::threads;
use crate::{Phase, Thread};

/// Whether the call that `thread` made last before step `end` is a reader's.
fn reads(story: &Story<'_>, thread: Thread, end: usize) -> bool {
    story.last_call(thread, end).is_some_and(|(_, call)| call.entry.is_shared())
}

pub(super) fn writer_not_alone(story: &Story<'_>) -> Option<String> {
    let (first, second) = story.last_two_inside()?;
    let first_reads = story.view(first)?.entry?.is_shared();
    let who = match (first_reads, reads(story, second, story.end())) {
        (true, _) => format!("T{first} is a reader and T{second} a writer"),
        (_, true) => format!("T{first} is a writer and T{second} a reader"),
        _ => format!("T{first} and T{second} are both writers"),
    };
    Some(format!("{who}. {} A writer has to be alone.", both_entered(story)?))
}

pub(super) fn reader_kept_out(story: &Story<'_>, victim: Thread) -> Option<String> {
    let inside: Vec<Thread> = story
        .views()
        .filter(|(_, view)| view.phase == Phase::Holding)
        .map(|(thread, _)| thread)
        .collect();
    for &reader in &inside {
        story.mark(story.entries(0..story.end()).rfind(|&(_, by)| by == reader)?.0);
    }
    let stay = if inside.len() == 1 { "is reading, and stays" } else { "are reading, and stay" };
    Some(format!(
        "{} {stay} inside. No writer holds the lock or is asking for it, so T{victim} should be \
         able to read too. But in {} it {}.",
        threads(inside),
        story.call_name(victim, story.end()),
        state_and_cause(story, victim),
    ))
}

pub(super) fn writer_passed(story: &Story<'_>, victim: Thread) -> Option<String> {
    let from = story.trace.waiting_from?;
    let start = story.trace.steps.get(from)?;
    let view = start.threads.get(usize::from(victim))?;
    let (entered, reader) = story.entries(0..story.end()).next_back()?;
    let (called, call) = story.last_call(reader, story.end())?;
    [from, called, entered].into_iter().for_each(|index| story.mark(index));
    let waiting = match story.actions_of(victim, 0..from + 1).next_back() {
        Some(sleep) if view.asleep => {
            format!("asleep{} {}", sleeping_on(story, &sleep), story.at(&sleep))
        }
        _ => format!("waiting {}", story.place(view.pending.site)),
    };
    // The telling look is at whatever the writer set to say that it is there.
    let looks = || story.actions_of(reader, called..story.end()).rev();
    let is_announcement = |span| {
        let mut call = story.actions_of(victim, story.call_steps(victim, story.end()));
        call.any(|action| action.writes(span))
    };
    let how = match looks().find(|look| look.read().is_some_and(|(span, _)| is_announcement(span)))
    {
        Some(look) => Some(saw(story, &look)),
        None => looks().find(|look| look.read().is_some()).map(|look| story.did(&look)),
    };
    let how = how.map(|how| format!(" {how}, and")).unwrap_or_default();
    Some(format!(
        "After step {}, the writer T{victim} was {waiting}. Only later, in step {}, did T{reader} \
         call {}. It{how} went in to read while T{victim} was still waiting.",
        start.number,
        story.trace.steps[called].number,
        story.call(call),
    ))
}

/// For a loop in which `victim` starves: who wants what, and whether the lock is ever free.
pub(super) fn sides(story: &Story<'_>, victim: Thread) -> String {
    let verb = |reads| if reads { "read" } else { "write" };
    let mut entries = story.entries(story.cycle()).map(|(at, thread)| reads(story, thread, at + 1));
    let first = entries.next().unwrap_or_default();
    let winners = match (entries.all(|other| other == first), first) {
        (true, true) => "readers",
        (true, false) => "writers",
        (false, _) => "readers and writers",
    };
    let steps = &story.trace.steps[story.cycle()];
    let never_free = steps.iter().all(|step| step.threads.iter().any(|view| view.holds != 0));
    format!(
        "T{victim} wants to {}, and {winners} keep coming{}.",
        verb(reads(story, victim, story.end())),
        if never_free { ": one always enters before the last has left" } else { "" },
    )
}
