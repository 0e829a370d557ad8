//! Why threads wait when they should not.

use super::waiting::{
    holds, oddity, origin, sleep, sleeping_on, spin_reads, state, state_and_cause, unfinished,
};
use crate::lesson::story::{Action, Story};
use crate::lesson::words::{counted, list, threads};
use crate::{Entry, Event, FailureKind, Op, Phase, Span, Thread, Update};

/// A hang after fewer entries than this is not worth dating.
const MANY_ENTRIES: u64 = 10;

/// A deadlock, or a wait for a thread that is not coming.
pub(super) fn blocked(story: &Story<'_>, victim: Thread, kind: FailureKind) -> Option<String> {
    let stuck = unfinished(story);
    let entries = story.trace.steps.last()?.entries;
    let mut sentences = Vec::new();
    if entries >= MANY_ENTRIES {
        sentences.push(format!("All goes well for {}.", counted(entries, "entry", "entries")));
    }
    for &thread in &stuck {
        let releasing = story.view(thread)?.phase == Phase::Releasing;
        let scenario = story.trace.schedule.scenario;
        let within = match story.last_call(thread, story.end()) {
            Some((_, call)) if releasing || scenario.locks > 1 => {
                format!(", in {},", story.call(call))
            }
            _ => String::new(),
        };
        sentences.push(format!("T{thread}{within} {}.", state_and_cause(story, thread)));
        if let ([read], None) = (spin_reads(story, thread).as_slice(), sleep(story, thread)) {
            let (span, _) = read.read()?;
            sentences.extend(oddity(story, span, thread));
            sentences.extend(ticket(story, thread, span).filter(|_| stuck.len() == 1));
        }
    }
    let idle: Vec<Thread> =
        story.views().filter(|(_, view)| view.phase == Phase::Idle).map(|(t, _)| t).collect();
    sentences.push(match stuck.len() {
        0 => return None,
        1 if kind == FailureKind::BlockedByIdle => format!(
            "Nobody is in the critical section, yet T{victim} gets no further unless another thread wants the lock, and {} may stay away for ever.",
            threads(idle)
        ),
        1 => format!("No other thread is using the lock, so T{victim} waits for ever."),
        2 => "Neither can go on until the other does.".into(),
        _ => "None of them can go on until another does.".into(),
    });
    Some(sentences.join(" "))
}

/// The number that a thread drew from another variable than the one that it watches.
fn ticket(story: &Story<'_>, thread: Thread, watched: Span) -> Option<String> {
    let mut call = story.actions_of(thread, story.call_steps(thread, story.end()));
    let draw = call.find(|a| matches!(a.performed.op, Op::Update { update: Update::Add, span, .. } if span != watched))?;
    let (span, value) = draw.read()?;
    Some(format!(
        "T{thread} had drawn {} from {} {}.",
        story.value(span, value),
        story.name(span),
        story.at(&draw)
    ))
}

pub(super) fn lost_wakeup(story: &Story<'_>, victim: Thread) -> Option<String> {
    let sleep =
        std::iter::once(victim).chain(unfinished(story)).find_map(|thread| sleep(story, thread))?;
    let sleeper = sleep.thread;
    let call = story.call_steps(sleeper, story.end());
    let wakes = || story.actions(call.clone()).rev().filter(|action| is_wake(action.performed.op));
    let lost = |wake: &Action| story.trace.steps[wake.index].events.contains(&Event::WakeLost);
    let asleep = format!("fell asleep{} {}", sleeping_on(story, &sleep), story.at(&sleep));

    if let Some(early) =
        wakes().find(|wake| wake.index < sleep.index && lost(wake) && aims_at(wake, &sleep))
    {
        return Some(format!(
            "T{} {} while T{sleeper} was still awake, so the call did nothing. T{sleeper} then {asleep}, and no other wake-up is coming.",
            early.thread,
            story.did(&early),
        ));
    }
    if let Some(astray) = wakes().find(|wake| wake.index > sleep.index && lost(wake)) {
        return Some(format!(
            "T{sleeper} {asleep}. T{} then {}, which woke nobody. No other wake-up is coming.",
            astray.thread,
            story.did(&astray),
        ));
    }
    let (released, releaser) =
        story.events(0..story.end()).rev().find_map(|(index, thread, event)| {
            matches!(event, Event::Released(_)).then_some((index, thread))
        })?;
    story.mark(released);
    let release = story.call_steps(releaser, released + 1);
    let unlock = story.entry(Entry::Release);
    let woke = story
        .events(release.clone())
        .any(|(_, by, event)| by == releaser && matches!(event, Event::Woke(_)));
    let mut reads = story.actions_of(releaser, release).filter(|action| action.read().is_some());
    let deed = reads.next_back().map(|read| {
        let origin = origin(story, &read);
        format!(" {}{origin}{} and", story.did(&read), if origin.is_empty() { "" } else { "," })
    });
    let deed = deed.unwrap_or_default();
    let whom = if woke { format!("T{sleeper}") } else { "anyone".into() };
    Some(if released < sleep.index {
        format!(
            "T{sleeper} had not yet gone to sleep when T{releaser}, in {unlock},{deed} left. T{sleeper} then {asleep}, and nobody is left to wake it."
        )
    } else {
        format!(
            "T{sleeper} {asleep}. The last thread to call {unlock}, T{releaser},{deed} left without waking {whom}. Nobody is in the critical section, and T{sleeper} sleeps for ever."
        )
    })
}

fn is_wake(op: Op) -> bool {
    matches!(op, Op::Unpark { .. } | Op::FutexWake { .. } | Op::Wakeup { .. })
}

fn aims_at(wake: &Action, sleep: &Action) -> bool {
    match (wake.performed.op, sleep.performed.op) {
        (Op::Unpark { thread }, Op::Park) => thread == u32::from(sleep.thread),
        (Op::FutexWake { address, .. }, Op::FutexWait { span, .. }) => address == span.address,
        (Op::Wakeup { queue, .. }, Op::Sleep { queue: slept_on, .. }) => queue == slept_on,
        _ => false,
    }
}

pub(super) fn livelock(story: &Story<'_>) -> Option<String> {
    let moving: Vec<Thread> = unfinished(story)
        .into_iter()
        .filter(|&t| story.actions_of(t, story.cycle()).next().is_some())
        .collect();
    let turns = moving.iter().filter_map(|&thread| {
        let read = spin_reads(story, thread).into_iter().next();
        let first = read.or_else(|| story.actions_of(thread, story.cycle()).next())?;
        let later = story.actions_of(thread, first.index + 1..story.end());
        let mut turn = later.chain(story.actions_of(thread, story.cycle().start..first.index));
        let then = turn.find(|action| action.written().is_some());
        let then = then.map(|write| format!(", {}", story.does(&write))).unwrap_or_default();
        Some(format!("T{thread} {}{then} and tries again.", story.does(&first)))
    });
    let turns = turns.collect::<Vec<_>>().join(" ");
    Some(match moving.len() {
        0 => return None,
        1 => format!(
            "{turns} It keeps running, but every turn ends the same way, and it never gets through."
        ),
        _ => format!(
            "{turns} They can keep in step like this for ever: always running, and never entering."
        ),
    })
}

/// As in "While T0 stays in the critical section, ".
fn while_held(story: &Story<'_>, victim: Thread) -> String {
    match story.views().find(|&(thread, view)| thread != victim && view.holds != 0) {
        Some((holder, _)) => format!("While T{holder} stays in the critical section, "),
        None => String::new(),
    }
}

pub(super) fn never_sleeps(story: &Story<'_>, victim: Thread) -> Option<String> {
    let opening = format!("{}T{victim} never falls asleep", while_held(story, victim));
    let tries_to = |action: &Action| {
        matches!(action.performed.op, Op::FutexWait { .. } | Op::Park | Op::Yield)
    };
    let Some(attempt) = story.actions_of(victim, story.cycle()).find(tries_to) else {
        return Some(format!("{opening}: it {}, using a CPU all the time.", state(story, victim)));
    };
    let (at, why) = (story.at(&attempt), attempt.performed.op);
    Some(match why {
        Op::FutexWait { span, expected, .. } if attempt.performed.answer == 1 => format!(
            "{opening}. Its futex wait {at} returns at once every time, because {} holds {}, not the {} that the call expects.",
            story.name(span),
            story.value(span, story.value_before(span, attempt.index)?),
            story.value(span, expected),
        ),
        Op::Yield => format!(
            "{opening}: it {}. It yields {at}, but a thread that yields is still ready to run.",
            state(story, victim)
        ),
        _ => format!("{opening} for good: its wait {at} ends at once every time."),
    })
}

pub(super) fn try_waits(story: &Story<'_>, victim: Thread) -> Option<String> {
    Some(format!(
        "{}T{victim} does not come back from {}: it {}. A try has to return either way.",
        while_held(story, victim),
        story.entry(Entry::Try),
        state(story, victim),
    ))
}

pub(super) fn try_fails(story: &Story<'_>, victim: Thread) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    let reads: Vec<Action> = story
        .actions_of(victim, story.call_steps(victim, story.end()))
        .filter(|a| a.read().is_some())
        .collect();
    let found = match reads.as_slice() {
        [] => String::new(),
        [only] => format!(" It {}{}.", story.did(only), origin(story, only)),
        [.., a, b] => format!(
            " It gave up {}, where {}.",
            story.at(b),
            list([a, b].into_iter().filter_map(|read| holds(story, read)))
        ),
    };
    Some(format!(
        "Nobody held the lock or was asking for it, yet T{victim}'s {} failed.{found}",
        story.entry(Entry::Try)
    ))
}

pub(super) fn interference(story: &Story<'_>, victim: Thread) -> Option<String> {
    let (_, call) = story.last_call(victim, story.end())?;
    let (holder, view) =
        story.views().find(|&(thread, view)| thread != victim && view.holds != 0)?;
    Some(format!(
        "T{holder} holds lock {} and stays there. T{victim} called {}, which nobody holds, but it {}.",
        view.holds.trailing_zeros(),
        story.call(call),
        state_and_cause(story, victim),
    ))
}
