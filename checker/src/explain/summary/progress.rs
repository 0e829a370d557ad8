//! Why threads wait when they should not.

use super::kernel;
use super::waiting::{
    holds, lacks_cpu, locks, oddity, position, saw, sleep, sleeping_on, spin_reads, state,
    state_and_cause, unfinished,
};
use crate::explain::story::{Action, Story};
use crate::explain::words::{counted, list, threads};
use crate::{Entry, Event, FailureKind, FutexRefusal, Op, Phase, Span, Thread, Update};

/// A hang after fewer entries than this is not worth dating.
const MANY_ENTRIES: u64 = 10;

/// A deadlock, or a wait for a thread that is not coming.
pub(super) fn blocked(story: &Story<'_>, victim: Thread, kind: FailureKind) -> Option<String> {
    let stuck: Vec<Thread> =
        unfinished(story).into_iter().filter(|&thread| !lacks_cpu(story, thread)).collect();
    let entries = story.trace.steps.last()?.entries;
    let mut sentences = Vec::new();
    if entries >= MANY_ENTRIES {
        sentences.push(format!("All goes well for {}.", counted(entries, "entry", "entries")));
    }
    for &thread in &stuck {
        let releasing = story.view(thread)?.phase == Phase::Releasing;
        let within = match story.last_call(thread, story.end()) {
            Some((_, call)) if releasing || story.trace.schedule.scenario.locks > 1 => {
                format!(", in {},", story.call(call))
            }
            _ => String::new(),
        };
        sentences.push(format!("T{thread}{within} {}.", state_and_cause(story, thread)));
        if let ([read], None) = (spin_reads(story, thread).as_slice(), sleep(story, thread)) {
            let (span, _) = read.read()?;
            let odd = oddity(story, span, thread);
            let alone = stuck.len() == 1;
            sentences.extend(odd.or_else(|| left_behind(story, read).filter(|_| alone)));
            sentences.extend(ticket(story, thread, span).filter(|_| alone));
        }
    }
    let idle =
        story.views().filter(|(_, view)| view.phase == Phase::Idle).map(|(thread, _)| thread);
    sentences.push(match (crowded_out(story, &stuck), stuck.as_slice()) {
        (_, []) => kernel::keeps_the_cpu(story, victim)?,
        (Some(crowded_out), _) => crowded_out,
        (_, [_]) if kind == FailureKind::BlockedByIdle => format!(
            "Nobody is in the critical section, yet T{victim} gets no further unless another \
             thread wants the lock, and {} may stay away for ever.",
            threads(idle)
        ),
        (_, [only]) => format!("No other thread is using the lock, so T{only} waits for ever."),
        (_, [_, _]) => "Neither can go on until the other does.".into(),
        _ => "None of them can go on until another does.".into(),
    });
    Some(sentences.join(" "))
}

/// A thread that could end the wait, if the waiters would let it run.
fn crowded_out(story: &Story<'_>, stuck: &[Thread]) -> Option<String> {
    let without_cpu = story.views().filter(|&(thread, _)| lacks_cpu(story, thread));
    let (thread, _) = without_cpu.max_by_key(|(_, view)| view.holds != 0)?;
    let hogs = stuck.iter().copied().filter(|&hog| sleep(story, hog).is_none());
    let masked = hogs.clone().all(|hog| story.view(hog).is_some_and(|view| !view.interrupts_on));
    let why = if masked { "with interrupts off" } else { "at a higher priority" };
    Some(format!(
        "T{thread} {}, but never gets a CPU again: {} will spin for ever {why}.",
        position(story, thread)?,
        threads(hogs),
    ))
}

/// Another thread's release that came and went without changing what `read` waits on.
fn left_behind(story: &Story<'_>, read: &Action) -> Option<String> {
    let (released, releaser, deed) = last_release(story)?;
    let (span, _) = read.read()?;
    let unchanged = story.source(read).is_none_or(|write| write.thread == read.thread);
    let meanwhile = story.call_steps(read.thread, story.end()).contains(&released);
    (unchanged && meanwhile && releaser != read.thread).then(|| {
        format!(
            "T{releaser}, in {},{} left without changing {}.",
            story.release_name(released),
            deed(),
            story.name(span)
        )
    })
}

/// The step that ended the last release, its thread, and a way to tell what it read last, as in
/// " read `l->waiters` as 0 at line 9 and".
fn last_release<'s>(story: &'s Story<'_>) -> Option<(usize, Thread, impl Fn() -> String + 's)> {
    let (released, releaser, _) =
        story.events(0..story.end()).rfind(|(.., event)| matches!(event, Event::Released(_)))?;
    let deed = move || {
        story.mark(released);
        let mut release = story.actions_of(releaser, story.call_steps(releaser, released + 1));
        let read = release.rfind(|action| action.read().is_some());
        read.map(|read| format!(" {} and", saw(story, &read))).unwrap_or_default()
    };
    Some((released, releaser, deed))
}

/// The number that a thread drew from another variable than the one that it watches.
fn ticket(story: &Story<'_>, thread: Thread, watched: Span) -> Option<String> {
    let mut call = story.actions_of(thread, story.call_steps(thread, story.end()));
    let draw = call.find(|action| match action.performed.op {
        Op::Update { update: Update::Add, span, .. } => span != watched,
        _ => false,
    })?;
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
    let mut account = other_key(story, sleep).or_else(|| missing_wake(story, sleep))?;
    let refused = story.events(0..story.end()).rev().find_map(|(_, by, event)| match *event {
        Event::FutexRefused(refusal @ FutexRefusal::EmptyBitset) => Some((by, refusal)),
        _ => None,
    });
    if let Some((by, refusal)) = refused {
        account += &format!(" A futex call of T{by}'s did nothing, because {}.", refusal.reason());
    }
    Some(match sleep.performed.op {
        Op::FutexWait { timed: true, .. } => format!(
            "{} Only its timeout would end that wait, and a timeout is no wake-up.",
            account.replace("sleeps for ever", "sleeps on")
        ),
        _ => account,
    })
}

/// A futex wake that came in time, on the right word, and still did not reach the sleeper.
fn other_key(story: &Story<'_>, sleep: Action) -> Option<String> {
    let sleeper = sleep.thread;
    let (index, by_scope) =
        story.events(sleep.index..story.end()).find_map(|(index, _, event)| match *event {
            Event::PassedOver { thread, by_scope } if thread == sleeper => Some((index, by_scope)),
            _ => None,
        })?;
    let wake = story.actions(index..index + 1).next()?;
    let why = match by_scope {
        true => {
            "one call is private and the other is not, and to Linux those are different futexes"
        }
        false => "the bitsets of the two calls have no bit in common",
    };
    Some(format!(
        "T{sleeper} fell asleep{} {}. T{} then {}, which did not wake it: {why}.",
        sleeping_on(story, &sleep),
        story.at(&sleep),
        wake.thread,
        story.did(&wake),
    ))
}

fn missing_wake(story: &Story<'_>, sleep: Action) -> Option<String> {
    let sleeper = sleep.thread;
    let call = story.call_steps(sleeper, story.end());
    let wakes = || story.actions(call.clone()).rev().filter(|action| is_wake(action.performed.op));
    let lost = |wake: &Action| story.trace.steps[wake.index].events.contains(&Event::WakeLost);
    let asleep = format!("fell asleep{} {}", sleeping_on(story, &sleep), story.at(&sleep));

    if let Some(early) =
        wakes().find(|wake| wake.index < sleep.index && lost(wake) && aims_at(wake, &sleep))
    {
        return Some(format!(
            "T{} {} while T{sleeper} was still awake, so the call did nothing. T{sleeper} then \
             {asleep}, and no other wake-up is coming.",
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
    let (released, releaser, deed) = last_release(story)?;
    let release = story.call_steps(releaser, released + 1);
    let unlock = story.release_name(released);
    let woke = story
        .events(release)
        .any(|(_, by, event)| by == releaser && matches!(event, Event::Woke(_)));
    let deed = deed();
    let whom = if woke { format!("T{sleeper}") } else { "anyone".into() };
    Some(if released < sleep.index {
        format!(
            "T{sleeper} had not yet gone to sleep when T{releaser}, in {unlock},{deed} left. \
             T{sleeper} then {asleep}, and nobody is left to wake it."
        )
    } else {
        format!(
            "T{sleeper} {asleep}. The last thread to call {unlock}, T{releaser},{deed} left \
             without waking {whom}. Nobody is in the critical section, and T{sleeper} sleeps for \
             ever."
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
        let within = match story.view(thread)?.phase {
            Phase::Releasing => format!(", in {},", story.call_name(thread, story.end())),
            _ => String::new(),
        };
        Some(format!("T{thread}{within} {}{then} and tries again.", story.does(&first)))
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
    let refusal = story.events(story.cycle()).find_map(|(_, by, event)| match *event {
        Event::FutexRefused(refusal) if by == victim => Some(refusal),
        _ => None,
    });
    if let Some(refusal) = refusal {
        return Some(format!(
            "{opening}: it {}. Its futex wait returns at once every time, because {}.",
            state(story, victim),
            refusal.reason()
        ));
    }
    let tries_to = |action: &Action| {
        matches!(action.performed.op, Op::FutexWait { .. } | Op::Park | Op::Yield)
    };
    let Some(attempt) = story.actions_of(victim, story.cycle()).find(tries_to) else {
        return Some(format!("{opening}: it {}, using a CPU all the time.", state(story, victim)));
    };
    let at = story.at(&attempt);
    let why = attempt.performed.op;
    Some(match why {
        Op::FutexWait { span, expected, .. } if attempt.performed.answer == 1 => format!(
            "{opening}. Its futex wait {at} returns at once every time: it waits on {}, which is \
             never {}.",
            story.name(span),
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
        [only] => format!(" It {}.", saw(story, only)),
        [.., a, b] if a.read().map(|read| read.0) == b.read().map(|read| read.0) => {
            format!(" It {}, and gave up.", saw(story, b))
        }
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
    let waiters = unfinished(story).into_iter().filter(|&thread| thread != victim);
    let waiting = waiters.filter_map(|thread| {
        let (_, call) = story.last_call(thread, story.end())?;
        Some(format!(" T{thread} called {} and {}.", story.call(call), state(story, thread)))
    });
    let waiting: String = waiting.collect();
    Some(format!(
        "T{holder} holds {} and stays there.{waiting} T{victim} called {}, which nobody holds, but it {}.",
        locks(story, view.holds),
        story.call(call),
        state_and_cause(story, victim),
    ))
}
