//! How one thread loses out to the others.

use super::sharing::sides;
use super::tally;
use super::waiting::{holds, sleep, sleeping_on, spin_reads};
use crate::explain::story::{Action, Story};
use crate::explain::words::{list, threads, times};
use crate::{Event, Op, Thread};

pub(super) fn starvation(story: &Story<'_>, victim: Thread) -> Option<String> {
    let cycle = story.cycle();
    let winners: Vec<(usize, Thread)> = story.entries(cycle.clone()).collect();
    let &(first_entry, first_winner) = winners.first()?;
    story.mark(first_entry);
    let alone = winners.iter().all(|&(_, thread)| thread == first_winner);
    let others = threads(winners.iter().map(|&(_, thread)| thread));
    let again = if alone { "releases the lock and takes it again" } else { "keep taking the lock" };
    let own: Vec<Action> = story.actions_of(victim, cycle.clone()).collect();
    let woken = story.events(cycle).any(|(_, _, event)| *event == Event::Woke(victim));

    let growing = growing_counters(story);
    let reads = spin_reads(story, victim);
    let steady = |read: &Action| {
        let mut looks = own.iter().filter(|other| {
            other.performed.site == read.performed.site
                && other.performed.op.span() == read.performed.op.span()
        });
        looks.all(|other| other.read() == read.read())
    };
    let plight = match (sleep(story, victim), spoiled_write(story, &own), reads.first()) {
        (Some(sleep), ..) if own.is_empty() => format!(
            "T{victim} sleeps{} {} and is never the one that is woken, while {others} {again}.",
            sleeping_on(story, &sleep),
            story.at(&sleep)
        ),
        (_, Some(spoiled), _) if !woken => format!("{spoiled} Meanwhile {others} {again}."),
        (.., Some(first)) if growing.is_empty() && reads.iter().all(steady) => {
            let at = story.at(first);
            let found = list(reads.iter().filter_map(|read| holds(story, read)));
            let effort = if woken { "is woken again and again, and tries" } else { "keeps trying" };
            format!(
                "T{victim} {effort} {at}, but {found} each time it looks. In between, {others} \
                 {again}."
            )
        }
        (.., Some(first)) => {
            format!(
                "T{victim} keeps trying {}, and loses every time, while {others} {again}.",
                story.at(first)
            )
        }
        _ => format!(
            "T{victim} stays in {}, while {others} {again}.",
            story.call_name(victim, story.end())
        ),
    };
    let plight =
        if story.has_readers() { format!("{} {plight}", sides(story, victim)) } else { plight };
    let but = match growing.is_empty() {
        true => String::new(),
        false => format!(" with ever new values in {}", list(growing)),
    };
    Some(format!("{plight} This can repeat for ever{but}, so T{victim} never gets in."))
}

/// The variables that a lap of the loop leaves changed.
fn growing_counters(story: &Story<'_>) -> Vec<String> {
    let lap = story.cycle();
    let spans = story.trace.spans.iter().copied();
    spans
        .filter(|&span| story.value_before(span, lap.start) != story.value_before(span, lap.end))
        .map(|span| story.name(span))
        .collect()
}

/// The victim reads a value that would do, but another thread writes before it can act on it.
fn spoiled_write(story: &Story<'_>, own: &[Action]) -> Option<String> {
    own.iter().rev().filter(|attempt| attempt.performed.wrote.is_none()).find_map(|attempt| {
        let (span, what) = match attempt.performed.op {
            Op::StoreConditional { span, .. } => (span, "conditional store"),
            Op::CompareExchange { span, .. } => (span, "compare-and-swap"),
            _ => return None,
        };
        let earlier = story.actions_of(attempt.thread, story.before(attempt.index));
        let look = earlier.rev().find(|action| action.performed.op.span() == Some(span));
        let look = look
            .filter(|look| matches!(look.performed.op, Op::Load { .. } | Op::LoadLinked { .. }))?;
        let rival = story.actions(look.index..attempt.index).find(|action| action.writes(span))?;
        Some(format!(
            "T{} {}, but T{} changes it {} before T{0}'s {what} {}, which fails.",
            attempt.thread,
            story.does(&look),
            rival.thread,
            story.at(&rival),
            story.at(attempt),
        ))
    })
}

pub(super) fn overtaking(story: &Story<'_>, victim: Thread) -> Option<String> {
    let from = story.trace.waiting_from?;
    let start = story.trace.steps.get(from)?;
    let view = start.threads.get(usize::from(victim))?;
    let count = story.trace.steps.last()?.entries - start.entries;
    story.mark(from);
    story.entries(from + 1..story.end()).for_each(|(index, _)| story.mark(index));
    let began = match story.actions_of(victim, 0..from + 1).next_back() {
        Some(sleep) if view.asleep => {
            format!("T{victim} fell asleep{} {}.", sleeping_on(story, &sleep), story.at(&sleep))
        }
        _ => format!(
            "After step {}, T{victim} was {} and had to wait.",
            start.number,
            story.place(view.pending.site)
        ),
    };
    let threads = story.trace.schedule.scenario.threads;
    let fair = u64::from(threads) - 1;
    let measure = if count > fair {
        format!(" If the {threads} threads took turns, it would be passed at most {}.", times(fair))
    } else {
        String::new()
    };
    let passers = || story.entries(from + 1..story.end()).map(|(_, thread)| thread);
    let by = match (passers().min(), passers().max()) {
        (Some(lowest), Some(highest)) if lowest == highest => format!(" by T{lowest}"),
        _ => format!(": {}", tally(story, from + 1)),
    };
    Some(format!("{began} It was then passed {}{by}.{measure}", times(count)))
}
