//! What sets a failure apart besides its kind: that it comes late, or rests on chance or time.

use crate::explain::story::{Action, Story};
use crate::explain::words::{counted, grouped};
use crate::{Event, Op, Span, Thread, Update};

/// A run with fewer steps or entries than these is not worth dating.
const MANY_STEPS: u64 = 100;
const MANY_ENTRIES: u64 = 10;
/// A counter that rises by more than this in one step is not taken to have wrapped.
const LONGEST_STRIDE: u64 = 4;
/// How many of a thread's steps before a store may have read the number that it raised.
const RECENT_STEPS: usize = 10;

/// Adds to the account of the failure itself. One that `is_dated` has counted its own entries.
pub(super) fn with_circumstances(story: &Story<'_>, told: String, is_dated: bool) -> String {
    let chance = chance(story).or_else(|| coincidence(story)).or_else(|| timeout(story));
    let wrap = carry(story).or_else(|| wrap(story)).filter(|_| !told.contains("wrapped round"));
    let sentences = match is_dated {
        true => [chance, Some(told), wrap.map(|wrap| format!("Shortly before, {wrap}")), None],
        false => [
            date(story),
            wrap.map(|wrap| wrap.replacen("the addition", "The addition", 1)),
            chance,
            Some(told),
        ],
    };
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn date(story: &Story<'_>) -> Option<String> {
    let steps = &story.trace.steps[..story.cycle().start];
    let last = steps.last().filter(|last| last.number >= MANY_STEPS)?;
    if last.entries >= MANY_ENTRIES {
        return Some(format!(
            "All goes well for {}.",
            counted(last.entries - 1, "entry", "entries")
        ));
    }
    let thread = last.action.thread;
    let is_other =
        |step: &&crate::Step| step.action.thread != thread || step.entries + 1 < last.entries;
    let alone = last.number - steps.iter().rfind(is_other).map_or(0, |step| step.number);
    let action = story.actions_of(thread, 0..steps.len() - 1).next_back()?;
    (alone >= MANY_STEPS).then(|| {
        format!("T{thread} goes round a loop {} for {} steps.", story.at(&action), grouped(alone))
    })
}

/// The last store of a number that was raised from the top of its range to the bottom.
fn wrap(story: &Story<'_>) -> Option<String> {
    let late = story.before(story.end());
    let is_long = story.trace.steps.last()?.number >= MANY_STEPS;
    let wraps = |action: Action| {
        let (span, new) = action.written()?;
        let array = |span: Span| story.name(span).split('[').next().map(String::from);
        let is_source = |&(read, old): &(Span, u64)| {
            let stride = new.wrapping_sub(old) & span.mask();
            (read == span && stride <= LONGEST_STRIDE || stride == 1 && array(read) == array(span))
                && shown(story, span, new)
                    .zip(shown(story, span, old))
                    .is_some_and(|(new, old)| new < old - 100)
        };
        let call = story.call_steps(action.thread, action.index + 1);
        let mut reads = story
            .actions_of(action.thread, call)
            .rev()
            .take(RECENT_STEPS)
            .filter_map(|own| own.read());
        // An update says itself what it raised.
        let (_, old) = match action.read() {
            Some(own) => Some(own).filter(is_source)?,
            None => reads.find(is_source)?,
        };
        Some((action, span, old, new))
    };
    let (action, span, old, new) =
        story.actions(late.clone()).rev().find_map(wraps).filter(|_| is_long)?;
    Some(format!(
        "{} wrapped round from {} to {} {}.",
        story.name(span),
        story.value(span, old),
        story.value(span, new),
        story.at(&action)
    ))
}

/// An addition to the low part of a word that spilled into a high part with a count of its own.
fn carry(story: &Story<'_>) -> Option<String> {
    let added = |action: &Action| match action.performed.op {
        Op::Update { update: Update::Add, span, operand, .. } => Some((span, operand)),
        _ => None,
    };
    let late = story.before(story.end());
    let (action, span, bits) = story.actions(late.clone()).rev().find_map(|action| {
        let (span, operand) = added(&action).filter(|&(_, operand)| operand <= LONGEST_STRIDE)?;
        let bits = [8, 16, 32].into_iter().find(|&bits| {
            let unit = 1u64 << bits;
            action.performed.answer % unit + operand >= unit
                && story.actions(late.clone()).any(|other| added(&other) == Some((span, unit)))
        })?;
        Some((action, span, bits))
    })?;
    Some(format!(
        "the addition {} carried out of the low {bits} bits of {}, into the count above them.",
        story.at(&action),
        story.name(span)
    ))
}

/// A wait that timed out in the call that ends the run.
fn timeout(story: &Story<'_>) -> Option<String> {
    let thread = story.trace.steps.last().filter(|_| story.cycle().is_empty())?.action.thread;
    let mut events = story.events(story.call_steps(thread, story.end()));
    let (index, site) = events.find_map(|(index, by, event)| match *event {
        Event::Resumed { site, timed_out: true, .. } if by == thread => Some((index, site)),
        _ => None,
    })?;
    story.mark(index);
    Some(format!("Any wait may run out of time: T{thread}'s did {}.", story.place(site)))
}

/// The number as its type reads it, signed or not.
fn shown(story: &Story<'_>, span: Span, bits: u64) -> Option<i128> {
    story.symbols.value(span, bits).parse().ok()
}

/// The last random number or reading of the clock, if it led straight to the end of the run.
fn chance(story: &Story<'_>) -> Option<String> {
    let thread = story.trace.steps.last()?.action.thread;
    let mut last_two =
        story.actions_of(thread, story.call_steps(thread, story.end())).rev().take(2);
    let action = last_two.find(|action| matches!(action.performed.op, Op::Random | Op::Clock))?;
    let why = match action.performed.op {
        Op::Random => "Any number can come up",
        _ => "Any time can pass between two steps, or none",
    };
    Some(format!("{why}: T{thread} {}.", story.did(&action)))
}

/// Two threads that are both inside had got the same random number, or the same time.
fn coincidence(story: &Story<'_>) -> Option<String> {
    let (first, second) = story.last_two_inside()?;
    let last = |thread: Thread| {
        let mut own = story.actions_of(thread, story.call_steps(thread, story.end()));
        own.rfind(|action| matches!(action.performed.op, Op::Random | Op::Clock))
    };
    let (one, other) = last(first).zip(last(second))?;
    story.mark(other.index);
    (one.performed == other.performed)
        .then(|| format!("T{first} {}, and T{second} got the same.", story.did(&one)))
}

/// A thread that does nothing but read the clock, for ever.
pub(super) fn endless_clock_wait(story: &Story<'_>, victim: Thread) -> Option<String> {
    let is_reading = |action: &Action| action.performed.op == Op::Clock;
    let mut laps = story.actions_of(victim, story.cycle());
    let last =
        laps.next_back().filter(|last| is_reading(last) && laps.all(|own| is_reading(&own)))?;
    let earlier = story.actions_of(victim, story.call_steps(victim, story.end())).rev();
    let first = earlier.take_while(is_reading).last()?;
    Some(format!(
        "T{victim} {}, and has waited for it {} ever since. However far the clock moves on, that \
         loop's test never lets it out.",
        story.did(&first),
        story.at(&last)
    ))
}
