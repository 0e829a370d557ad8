//! The table of steps.

use std::ops::Range;

use super::fold::{Group, Kind};
use super::story::{Story, performed};
use super::words::{Tense, counted, times};
use super::{Access, Activity, Row, ThreadState, Variable};
use crate::{Entry, Event, Op, Phase, Scenario, Site, Span, Step, Thread, ThreadView};

/// A lock that walks a large array would otherwise bury the variables that matter.
const MOST_VARIABLES: usize = 64;
/// In characters, for one step.
const MOST_PRINTED: usize = 2000;

pub(super) fn table(
    story: &Story<'_>,
    groups: &[Group],
    keys: &[bool],
) -> (Vec<Variable>, Vec<Row>) {
    let trace = story.trace;
    let shown = shown_spans(story, groups, keys);
    let mut values = &trace.initial_values;
    let variable = |&position: &usize| Variable {
        name: story.symbols.variable(trace.spans[position]),
        initial: story.symbols.value(trace.spans[position], values[position]),
    };
    let variables = shown.iter().map(variable).collect();

    let idle = |thread| ThreadState { thread, ..ThreadState::default() };
    let mut states: Vec<ThreadState> = (0..trace.schedule.scenario.threads).map(idle).collect();
    let mut rows: Vec<Row> = Vec::new();
    for group in groups {
        let done = rows.last().map_or(0, |row| row.step);
        let mut row = match group.kind {
            Kind::Step => step_row(story, group.steps.start, keys[group.steps.start]),
            Kind::Spin { turn } => spin_row(&trace.steps[group.steps.clone()], turn),
            Kind::Call => call_row(story, group.steps.clone(), keys),
            Kind::Stretch => stretch_row(story, group, done),
        };
        if let Some(last) = trace.steps[group.steps.clone()].last() {
            let changed =
                shown.iter().enumerate().filter(|&(_, &at)| last.values[at] != values[at]);
            row.values = changed
                .map(|(index, &at)| (index, story.symbols.value(trace.spans[at], last.values[at])))
                .collect();
            values = &last.values;
            for (state, view) in states.iter_mut().zip(&last.threads) {
                let now = thread_state(story, state.thread, view);
                if now != *state {
                    row.states.push(now.clone());
                    *state = now;
                }
            }
        }
        rows.push(row);
    }
    (variables, rows)
}

/// The positions in the trace's spans of what the visible steps touch, key steps first.
fn shown_spans(story: &Story<'_>, groups: &[Group], keys: &[bool]) -> Vec<usize> {
    let visible = groups.iter().filter(|group| group.kind == Kind::Step);
    let mut steps: Vec<usize> = visible.map(|group| group.steps.start).collect();
    steps.sort_by_key(|&index| !keys[index]);
    let mut shown = Vec::new();
    for span in steps.into_iter().filter_map(|index| touched(&story.trace.steps[index])) {
        let position = story.trace.spans.iter().position(|&other| other == span);
        shown.extend(position.filter(|at| shown.len() < MOST_VARIABLES && !shown.contains(at)));
    }
    shown.sort_by_key(|&position| story.trace.spans[position]);
    shown
}

fn touched(step: &Step) -> Option<Span> {
    step.events.iter().find_map(|event| match event {
        Event::Performed(performed) => performed.op.span(),
        Event::Flushed { span, .. } => Some(*span),
        _ => None,
    })
}

fn step_row(story: &Story<'_>, index: usize, key: bool) -> Row {
    let step = &story.trace.steps[index];
    let thread = step.action.thread;
    let mut row =
        Row { step: step.number, thread: Some(thread), key, wasted: step.wasted, ..Row::default() };
    let mut site = None;
    let mut leading = true;
    for event in &step.events {
        match event {
            Event::Performed(performed) => {
                row.text = story.operation(performed, Tense::Present);
                row.after
                    .extend(performed.buffered.then(|| "the store waits in its buffer".into()));
                site = Some(performed.site);
            }
            Event::Flushed { span, value } if step.action.flush => {
                let value = story.value(*span, *value);
                let name = story.name(*span);
                row.text = format!("its buffered store of {value} in {name} reaches memory");
            }
            Event::ReadUnset(span)
                if performed(step).is_some_and(
                    |done| matches!(done.op, Op::Load { span: read, .. } if read == *span),
                ) =>
            {
                row.text = format!("reads {}", story.name(*span));
            }
            Event::Printed(text) => row.printed.push_str(text),
            Event::Resumed { site: at, .. } | Event::Trapped { site: at, .. } => site = Some(*at),
            _ => {}
        }
        leading &= matches!(
            event,
            Event::BeganMasked
                | Event::Called(_)
                | Event::Resumed { .. }
                | Event::Printed(_)
                | Event::Flushed { .. }
        );
        let notes = if leading { &mut row.before } else { &mut row.after };
        notes.extend(remark(story, step, event));
    }
    let scenario = story.trace.schedule.scenario;
    if scenario.cpu_count() < scenario.threads
        && matches!(
            step.events.as_slice(),
            [Event::Called(_)] | [Event::BeganMasked, Event::Called(_)]
        )
    {
        row.text = "waits for a CPU".into();
    }
    let parked_at_once = performed(step).is_some_and(|performed| performed.op == Op::Park)
        && !step.events.contains(&Event::Slept);
    if parked_at_once {
        row.after.insert(0, "it was already unparked".into());
    }
    if let Some((cut, _)) = row.printed.char_indices().nth(MOST_PRINTED) {
        row.printed.replace_range(cut.., "…");
    }
    if let Some((service, _)) = story.service(index)
        && !row.text.is_empty()
        && !row.text.contains(&format!("`{service}`"))
    {
        row.text += &format!(", in `{service}`");
    }
    locate(story, &mut row, site);
    row
}

/// Keeps what comes of the steps, such as falling asleep, and leaves out how the service does it.
fn call_row(story: &Story<'_>, steps: Range<usize>, keys: &[bool]) -> Row {
    let (service, _) = story.service(steps.start).unwrap_or_default();
    let mut row = step_row(story, steps.start, keys[steps.start]);
    let earlier = story.trace.steps[..steps.start]
        .iter()
        .rposition(|step| Some(step.action.thread) == row.thread);
    let has_begun = earlier.is_some_and(|index| story.service(index) == story.service(steps.start));
    row.text = format!("{} `{service}`", if has_begun { "goes on in" } else { "calls" });
    row.folded = steps.len() as u64;
    for index in steps.skip(1) {
        let next = step_row(story, index, keys[index]);
        row.step = next.step;
        row.key |= next.key;
        row.wasted &= next.wasted;
        row.printed += &next.printed;
        row.after.extend(next.after);
    }
    row.after.dedup();
    row
}

fn locate(story: &Story<'_>, row: &mut Row, site: Option<Site>) {
    row.location = site.and_then(|site| story.symbols.location(site));
    row.offset =
        site.filter(|_| row.location.is_none()).map(|site| story.symbols.function_offset(site));
}

/// What an event adds to its step's operation.
fn remark(story: &Story<'_>, step: &Step, event: &Event) -> Option<String> {
    Some(match event {
        Event::BeganMasked => "already has interrupts off".into(),
        Event::Called(call) => format!("calls {}", story.call(*call)),
        Event::Resumed { spurious: true, .. } => "wakes up for no reason".into(),
        Event::Resumed { timed_out: true, .. } => "its wait times out".into(),
        Event::Resumed { .. } => "wakes up".into(),
        Event::Flushed { span, value } if !step.action.flush => {
            format!("{} in {} reaches memory", story.value(*span, *value), story.name(*span))
        }
        Event::FutexRefused(_) => "its futex call comes straight back".into(),
        Event::Slept => "falls asleep".into(),
        Event::Woke(thread) => format!("wakes T{thread}"),
        Event::WakeLost => "wakes nobody".into(),
        Event::PassedOver { thread, .. } => format!("passes over T{thread}"),
        Event::ReadUnset(span) => format!("{} has no value", story.name(*span)),
        Event::Entered(call) => match access(story, call.entry) {
            None => "enters the critical section".into(),
            Some(Access::Read) => "enters to read".into(),
            Some(Access::Write) => "enters to write".into(),
        },
        Event::TryFailed(_) => format!("{} fails", story.entry(Entry::Try)),
        Event::Released(call) => format!("{} returns", story.entry(call.entry)),
        Event::Computed => "does work that needs no lock".into(),
        Event::Trapped { message, .. } => format!("stops: {message}"),
        Event::Performed(_) | Event::Printed(_) | Event::Flushed { .. } => return None,
    })
}

fn access(story: &Story<'_>, entry: Entry) -> Option<Access> {
    story.has_readers().then(|| if entry.is_shared() { Access::Read } else { Access::Write })
}

fn spin_row(steps: &[Step], turn: usize) -> Row {
    let what = if turn == 1 { "that step".into() } else { format!("the last {turn} steps") };
    Row {
        step: steps.last().map_or(0, |step| step.number),
        folded: steps.len() as u64,
        thread: steps.first().map(|step| step.action.thread),
        text: format!("repeats {what} {}", times((steps.len() / turn) as u64)),
        wasted: steps.iter().all(|step| step.wasted),
        ..Row::default()
    }
}

/// `done` is the number of the last step that the rows above cover.
fn stretch_row(story: &Story<'_>, group: &Group, done: u64) -> Row {
    let steps = &story.trace.steps;
    let entries_before = group.steps.start.checked_sub(1).map_or(0, |index| steps[index].entries);
    let (step, entries) = match steps[group.steps.clone()].last() {
        Some(last) => (last.number, last.entries),
        None => {
            let next = &steps[group.steps.start];
            let own = story.entries(group.steps.start..group.steps.start + 1).count() as u64;
            (next.number - 1, next.entries.saturating_sub(own))
        }
    };
    let mut text = format!("{} not shown", counted(step - done, "step", "steps"));
    if entries > entries_before {
        text += &format!(", with {}", counted(entries - entries_before, "entry", "entries"));
        text += " to the critical section";
    }
    Row { step, folded: step - done, text, ..Row::default() }
}

fn thread_state(story: &Story<'_>, thread: Thread, view: &ThreadView) -> ThreadState {
    let locks = story.trace.schedule.scenario.locks;
    let store = |&(span, value): &(Span, u64)| {
        format!("{} = {}", story.symbols.variable(span), story.symbols.value(span, value))
    };
    ThreadState {
        thread,
        activity: match view.phase {
            Phase::Idle => Activity::Idle,
            Phase::Computing => Activity::Computing,
            Phase::Acquiring => Activity::Acquiring,
            Phase::Trying => Activity::Trying,
            Phase::Holding => Activity::Holding,
            Phase::Releasing => Activity::Releasing,
        },
        access: view.entry.and_then(|entry| access(story, entry)),
        asleep: view.asleep,
        interrupts_off: !view.interrupts_on,
        priority: Some(view.priority).filter(|&now| now != Scenario::base_priority(thread)),
        holds: (0..locks).filter(|lock| locks > 1 && view.holds & 1 << lock != 0).collect(),
        buffer: view.buffer.iter().map(store).collect(),
    }
}
