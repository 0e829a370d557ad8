//! How one thread loses out to the others.

use super::tally;
use super::waiting::{holds, sleep, sleeping_on, spin_reads};
use crate::lesson::story::{Action, Story};
use crate::lesson::words::{list, threads, times};
use crate::{Event, Thread};

pub(super) fn starvation(story: &Story<'_>, victim: Thread) -> Option<String> {
    let cycle = story.cycle();
    let winners: Vec<(usize, Thread)> = story.entries(cycle.clone()).collect();
    let &(first_entry, first_winner) = winners.first()?;
    story.mark(first_entry);
    let alone = winners.iter().all(|&(_, thread)| thread == first_winner);
    let others = threads(winners.iter().map(|&(_, thread)| thread));
    let again =
        if alone { "releases the lock and takes it again" } else { "take the lock in turn" };
    let own: Vec<Action> = story.actions_of(victim, cycle.clone()).collect();
    let woken = story.events(cycle).any(|(_, _, event)| *event == Event::Woke(victim));

    let plight = match (sleep(story, victim), spin_reads(story, victim).as_slice()) {
        (Some(sleep), _) if own.is_empty() => format!(
            "T{victim} sleeps{} {} and is never the one that is woken, while {others} {again}.",
            sleeping_on(story, &sleep),
            story.at(&sleep)
        ),
        (_, [read, ..]) if woken => format!(
            "T{victim} is woken again and again, but each time it is too late: when it looks, {}, {}, and it goes back to sleep. In between, {others} {again}.",
            story.at(read),
            holds(story, read)?
        ),
        (_, reads @ [first, ..]) => format!(
            "T{victim} keeps trying, but each time it looks, {}, {}. In between, {others} {again}.",
            story.at(first),
            list(reads.iter().filter_map(|read| holds(story, read)))
        ),
        _ => format!(
            "T{victim} stays in {}, while {others} {again}.",
            story.call_name(victim, story.end())
        ),
    };
    Some(format!("{plight} This can repeat for ever, so T{victim} never gets in."))
}

pub(super) fn overtaking(story: &Story<'_>, victim: Thread) -> Option<String> {
    let from = story.trace.waiting_from?;
    let start = story.trace.steps.get(from)?;
    let began = story.actions_of(victim, 0..from + 1).next_back()?;
    let count = story.trace.steps.last()?.entries - start.entries;
    story.entries(from + 1..story.end()).for_each(|(index, _)| story.mark(index));
    let how = if start.threads.get(usize::from(victim))?.asleep {
        format!("fell asleep{} {}", sleeping_on(story, &began), story.at(&began))
    } else {
        format!("began to wait after it {}", story.did(&began))
    };
    let threads = story.trace.schedule.scenario.threads;
    let fair = u64::from(threads) - 1;
    let measure = if count > fair {
        format!(" If {threads} threads took turns, it would be passed at most {}.", times(fair))
    } else {
        String::new()
    };
    Some(format!(
        "T{victim} {how}. It was still waiting after {}.{measure}",
        tally(story, from + 1, "had entered")
    ))
}
