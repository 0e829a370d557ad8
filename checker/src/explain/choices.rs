//! What a student who plays the scheduler can do next.

use serde::{Deserialize, Serialize};

use super::story::Story;
use super::words::{list, threads};
use super::{Location, Symbols};
use crate::machine::CLOCK_STANDS;
use crate::{Entry, Move, Op, Phase, Span, Thread, ThreadView, Trace, Workload};

/// A possible next step.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub thread: Thread,
    /// What the thread is about to do, without what will come of it.
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// The schedule so far, with this step added.
    pub schedule: String,
}

impl Choice {
    pub fn all(trace: &Trace, symbols: &dyn Symbols) -> Vec<Self> {
        let story = Story::new(trace, symbols);
        let so_far = trace.schedule.truncated(trace.steps.last().map_or(0, |step| step.number));
        let choice = |&action: &Move| {
            let view = story.view(action.thread).filter(|view| view.phase != Phase::Idle);
            let running =
                view.filter(|view| !action.flush && !matches!(view.pending.op, Op::Return { .. }));
            let mut schedule = so_far.clone();
            schedule.push(action);
            Self {
                thread: action.thread,
                text: describe(&story, action, story.view(action.thread)),
                location: running.and_then(|view| symbols.location(view.pending.site)),
                schedule: schedule.to_string(),
            }
        };
        trace.next.iter().map(choice).collect()
    }
}

fn describe(story: &Story<'_>, action: Move, view: Option<&ThreadView>) -> String {
    if let Some(&(span, value)) = view.and_then(|view| view.buffer.first()).filter(|_| action.flush)
    {
        return format!(
            "let its store of {} in {} reach memory",
            story.value(span, value),
            story.name(span)
        );
    }
    let Some(view) = view.filter(|view| view.phase != Phase::Idle) else {
        let rounds = story.trace.schedule.scenario.possible_rounds();
        return match rounds.get(usize::from(action.round)).map_or(&[][..], Vec::as_slice) {
            [] => "start work that needs no lock".into(),
            [only, _] => format!("call {}", story.call(*only)),
            calls => format!("call {}", list(calls.iter().map(|&call| story.call(call)))),
        };
    };
    let slept = story
        .trace
        .steps
        .iter()
        .rev()
        .find(|step| step.action.thread == action.thread && !step.action.flush);
    let was_woken =
        !view.asleep && slept.is_some_and(|step| step.events.contains(&crate::Event::Slept));
    let rereads = story.trace.schedule.scenario.workload == Workload::Reread;
    let usual = match (view.phase, view.pending.op) {
        (Phase::Computing, _) if action.choice == 0 => return "go on working".into(),
        (Phase::Computing, _) => return "stop working".into(),
        _ if view.asleep => return "stop waiting, though nobody woke it".into(),
        _ if was_woken => "wake up and go on".into(),
        (_, Op::Return { .. }) if story.trace.schedule.scenario.locks > 1 || rereads => {
            "make its next call".into()
        }
        (_, Op::Return { .. }) => {
            format!("call {}", story.entry(view.entry.unwrap_or(Entry::Release)))
        }
        (_, op) => pending(story, op),
    };
    match (action.choice, view.pending.op) {
        (0, Op::Clock) => format!("{usual}, an hour later"),
        (CLOCK_STANDS, Op::Clock) => format!("{usual}, with no time passed"),
        (_, Op::Clock) => format!("{usual}, a microsecond later"),
        (choice, Op::Random) => format!("{usual}: number {} of those on offer", choice + 1),
        (0, _) => usual,
        (_, Op::CompareExchange { .. }) => format!("{usual}, and fail for no reason"),
        (set, Op::FutexWake { .. }) => {
            format!("{usual}, and wake {}", threads((0..8).filter(|thread| set & 1 << thread != 0)))
        }
        (other, _) => format!("{usual}, with outcome {other}"),
    }
}

fn pending(story: &Story<'_>, op: Op) -> String {
    match op {
        Op::Load { span, .. } => format!("read {}", story.name(span)),
        Op::Store { span, value, .. } => {
            format!("store {} in {}", story.value(span, value), story.name(span))
        }
        Op::Update { span, .. } => format!("atomically update {}", story.name(span)),
        Op::CompareExchange { span, .. } => format!("compare-and-swap {}", story.name(span)),
        Op::LoadLinked { span } => format!("load-link {}", story.name(span)),
        Op::StoreConditional { span, .. } => format!("conditionally store to {}", story.name(span)),
        Op::FutexWait { span, .. } => format!("futex wait on {}", story.name(span)),
        Op::FutexWake { address, .. } => {
            format!("futex wake on {}", story.name(Span::word(address)))
        }
        Op::Sleep { queue, .. } => format!("sleep on {}", story.object(queue)),
        Op::Wakeup { queue, .. } => format!("wake up {}", story.object(queue)),
        Op::Fence { .. } => "pass a fence".into(),
        Op::Yield => "yield".into(),
        Op::SetPark => "call `setpark()`".into(),
        Op::Park => "call `park()`".into(),
        Op::Unpark { thread } => format!("call `unpark({})`", thread.cast_signed()),
        Op::SetInterrupts { on } => format!("turn interrupts {}", if on { "on" } else { "off" }),
        Op::GetInterrupts => "ask whether interrupts are on".into(),
        Op::GetPriority { thread } => format!("read T{thread}'s priority"),
        Op::SetPriority { thread, priority } => format!("set T{thread}'s priority to {priority}"),
        Op::Allocate { .. } => "allocate".into(),
        Op::Random => "draw a random number".into(),
        Op::Clock => "read the clock".into(),
        Op::Free { address } => format!("free {}", story.object(address)),
        Op::Diverge | Op::Trap | Op::Return { .. } => "go on".into(),
    }
}
