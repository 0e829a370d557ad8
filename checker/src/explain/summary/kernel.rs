//! Failures that concern priorities, interrupts and a lock's owner.

use super::waiting::{locks, position, state};
use crate::explain::story::{Action, Story};
use crate::{Entry, Event, Op, Phase, Scenario, Thread};

pub(super) fn priority_inversion(story: &Story<'_>, victim: Thread) -> Option<String> {
    let priority = |thread: Thread| story.view(thread).map(|view| view.priority);
    let who = |thread: Thread| Some(format!("T{thread} (priority {})", priority(thread)?));
    let running: Vec<Thread> =
        story.trace.steps[story.cycle()].iter().map(|step| step.action.thread).collect();
    let in_the_way = |&(thread, view): &(Thread, &crate::ThreadView)| {
        thread != victim
            && !running.contains(&thread)
            && !view.asleep
            && !matches!(view.phase, Phase::Idle | Phase::Computing)
    };
    let Some((holder, _)) =
        story.views().filter(in_the_way).max_by_key(|(_, view)| view.holds != 0)
    else {
        return keeps_the_cpu(story, victim);
    };
    let position = position(story, holder)?;
    let opening =
        format!("{} {position}, and {} {}.", who(holder)?, who(victim)?, state(story, victim));
    let Some(&busy) = running.iter().find(|&&thread| thread != victim) else {
        return Some(format!(
            "{opening} T{victim} is the more urgent, so it keeps the only CPU, and T{holder} \
             never runs again to let it in."
        ));
    };
    story.mark(story.cycle().start);
    let work = match story.view(busy)?.phase {
        Phase::Computing => "needs no lock".into(),
        _ => state(story, busy),
    };
    Some(format!(
        "{opening} {} {work}, but it outranks T{holder} and keeps the only CPU. So T{victim} \
         waits for as long as the less urgent T{busy} runs.",
        who(busy)?
    ))
}

/// A thread that is done with the lock, but has left itself impossible to preempt.
pub(super) fn keeps_the_cpu(story: &Story<'_>, victim: Thread) -> Option<String> {
    let (thread, how) = story.views().find_map(|(thread, view)| match view.phase {
        Phase::Idle | Phase::Computing if !view.interrupts_on => {
            Some((thread, "with interrupts off".into()))
        }
        Phase::Computing if view.priority > Scenario::base_priority(thread) => {
            Some((thread, format!("at priority {}", view.priority)))
        }
        _ => None,
    })?;
    Some(format!(
        "T{thread} returned from {} {how}, and so keeps its CPU. T{victim} never gets to run.",
        story.call_name(thread, story.end())
    ))
}

fn last_priority(story: &Story<'_>, of: Thread) -> Option<Action> {
    let sets = |op| matches!(op, Op::SetPriority { thread, .. } if thread == u32::from(of));
    story.actions(0..story.end()).rfind(|action| sets(action.performed.op))
}

fn priority_set(story: &Story<'_>, set: &Action) -> String {
    let own = format!("T{}'s priority", set.thread);
    format!("T{} {}.", set.thread, story.did(set).replace(&own, "its own priority"))
}

pub(super) fn below_ceiling(story: &Story<'_>) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    let most_urgent = story.trace.schedule.scenario.threads - 1;
    let ceiling = Scenario::base_priority(most_urgent);
    let (holder, view) =
        story.views().find(|(_, view)| view.holds != 0 && view.priority < ceiling)?;
    let how = match last_priority(story, holder) {
        Some(set) => priority_set(story, &set),
        None => format!("T{holder} never changed its priority."),
    };
    Some(format!(
        "{how} T{holder} now holds {} at priority {}. T{most_urgent} starts at {ceiling}, so it can \
         preempt the holder.",
        locks(story, view.holds),
        view.priority
    ))
}

pub(super) fn not_restored(story: &Story<'_>, victim: Thread) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    let set = last_priority(story, victim)?;
    Some(format!(
        "{} T{victim} has since returned from {} and holds no lock, but it started with priority {}.",
        priority_set(story, &set),
        story.call_name(victim, story.end()),
        Scenario::base_priority(victim)
    ))
}

pub(super) fn too_high(story: &Story<'_>, victim: Thread) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    let view = story.view(victim)?;
    Some(format!(
        "{} T{victim} has since returned from {} at priority {}, and holds {}. It started with \
         priority {}, and nobody who waits for it is as urgent as it is now.",
        priority_set(story, &last_priority(story, victim)?),
        story.call_name(victim, story.end()),
        view.priority,
        locks(story, view.holds),
        Scenario::base_priority(victim)
    ))
}

fn last_switch(story: &Story<'_>, thread: Thread) -> Option<Action> {
    story
        .actions_of(thread, 0..story.end())
        .rfind(|action| matches!(action.performed.op, Op::SetInterrupts { .. }))
}

pub(super) fn interrupts_on(story: &Story<'_>, victim: Thread) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    let lock = locks(story, story.view(victim)?.holds);
    let risk =
        "An interrupt handler that wants the same lock could now run on its CPU and wait for ever.";
    let Some(on) = last_switch(story, victim) else {
        return Some(format!(
            "T{victim} holds {lock}, and has never turned interrupts off. {risk}"
        ));
    };
    let (_, call) = story.last_call(victim, on.index + 1)?;
    Some(format!(
        "T{victim} {}, in {}. They are on while it holds {lock}. {risk}",
        story.did(&on),
        story.call(call)
    ))
}

pub(super) fn interrupts_off(story: &Story<'_>, victim: Thread) -> Option<String> {
    story.mark(story.end().checked_sub(1)?);
    Some(format!(
        "T{victim} {}. It has since returned from {} and holds no lock, but interrupts are still \
         off, so its CPU hears no timer or device.",
        story.did(&last_switch(story, victim)?),
        story.call_name(victim, story.end()),
    ))
}

pub(super) fn interrupts_turned_on(story: &Story<'_>, victim: Thread) -> Option<String> {
    let (began, ..) = story
        .events(0..story.end())
        .rfind(|&(_, by, event)| by == victim && *event == Event::BeganMasked)?;
    story.mark(began);
    Some(format!(
        "T{victim} already had interrupts off when it called {}, as an interrupt handler does. It \
         then {}, in {}. The caller counts on them staying off, so they must end up as they were \
         before its first lock.",
        story.call(story.last_call(victim, began + 1)?.1),
        story.did(&last_switch(story, victim)?),
        story.call(story.last_call(victim, story.end())?.1),
    ))
}

pub(super) fn misuse(story: &Story<'_>, victim: Thread) -> Option<String> {
    let (index, call) = story.last_call(victim, story.end())?;
    story.mark(index);
    let returned = story.events(index..story.end()).any(|(_, by, event)| {
        by == victim && matches!(event, Event::Entered(_) | Event::Released(_))
    });
    let outcome = if returned {
        "the call returned as if all were well".into()
    } else {
        format!("it {}", state(story, victim))
    };
    let holder = story.views().find(|&(thread, view)| thread != victim && view.holds != 0);
    let earlier = story.last_call(victim, index).map(|(_, earlier)| earlier);
    let mistake = match (call.entry, holder) {
        (Entry::Release, Some((holder, _))) => format!("while T{holder} held the lock"),
        (Entry::Release, None) if earlier == Some(call) => "a second time".into(),
        (Entry::Release, None) if earlier.is_some() => "while it held only another lock".into(),
        (Entry::Release, None) => "without holding the lock".into(),
        _ => "while it already held the lock".into(),
    };
    let is_nested = |(_, by, event): (usize, Thread, &Event)| {
        by == victim && matches!(event, Event::Entered(other) if other.lock != call.lock)
    };
    let is_worth_saying =
        !mistake.contains("another lock") && story.events(0..index).any(is_nested);
    let besides = if is_worth_saying { " It held another lock too." } else { "" };
    Some(format!(
        "T{victim} called {} {mistake}.{besides} Nothing stopped it with an error: {outcome}.",
        story.call(call)
    ))
}
