//! Turns a trace into what a student reads: a few sentences, and a table of steps.
//!
//! It reads traces, and the engine does not know it, so nothing here can change a verdict. In
//! every text here, code stands between backticks.

mod choices;
mod fold;
mod rows;
mod scheduler;
mod story;
mod summary;
mod symbols;
mod words;

use serde::{Deserialize, Serialize};

pub use self::choices::Choice;
pub use self::scheduler::{Scheduler, Stop};
use self::story::Story;
pub use self::summary::{forbidden_order, title};
pub use self::symbols::{Location, Symbols};
pub use self::words::{counted, grouped};
use crate::{Thread, Trace};

/// A trace in the student's terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lesson {
    /// What happened, in a few sentences.
    pub summary: String,
    /// The number of columns: one more than the highest thread that moves.
    pub threads: u8,
    pub steps: u64,
    /// How often one thread's step follows another's, among the steps that the trace kept.
    pub switches: u64,
    /// Turns of a loop that the thread would never leave alone.
    pub wasted_steps: u64,
    /// The shared memory that the rows show.
    pub variables: Vec<Variable>,
    pub rows: Vec<Row>,
    /// The rows from this index on repeat for ever. It is `rows.len()` if nobody can move.
    #[serde(skip_serializing_if = "is_default")]
    pub loop_start: Option<usize>,
    /// Help with reading the rows.
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variable {
    pub name: String,
    pub initial: String,
}

/// One step, or several that are folded into one line.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Row {
    /// The position in the schedule, from 1. Of folded steps, the last one's.
    pub step: u64,
    /// How many steps the row stands for, if it is a fold.
    #[serde(skip_serializing_if = "is_default")]
    pub folded: u64,
    /// `None` for a fold of several threads' steps.
    #[serde(skip_serializing_if = "is_default")]
    pub thread: Option<Thread>,
    #[serde(skip_serializing_if = "is_default")]
    pub location: Option<Location>,
    /// A function and an offset, where there is no location.
    #[serde(skip_serializing_if = "is_default")]
    pub offset: Option<String>,
    /// What leads up to the operation: a call, or waking up.
    #[serde(skip_serializing_if = "is_default")]
    pub before: Vec<String>,
    /// The shared operation. Empty if the step had none.
    pub text: String,
    /// What comes of it: entering, falling asleep, waking another thread.
    #[serde(skip_serializing_if = "is_default")]
    pub after: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub printed: String,
    /// The summary speaks of this step.
    #[serde(skip_serializing_if = "is_default")]
    pub key: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub wasted: bool,
    /// The variables that changed: a position in [`Lesson::variables`], and the new value.
    #[serde(skip_serializing_if = "is_default")]
    pub values: Vec<(usize, String)>,
    /// The threads whose state changed.
    #[serde(skip_serializing_if = "is_default")]
    pub states: Vec<ThreadState>,
}

/// How a thread stands. Every thread starts idle, with nothing else set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ThreadState {
    pub thread: Thread,
    pub activity: Activity,
    /// Only for a reader-writer lock.
    #[serde(skip_serializing_if = "is_default")]
    pub access: Option<Access>,
    #[serde(skip_serializing_if = "is_default")]
    pub asleep: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub interrupts_off: bool,
    /// Only where it differs from the priority that the thread started with.
    #[serde(skip_serializing_if = "is_default")]
    pub priority: Option<i32>,
    /// The locks that it holds, where there are several.
    #[serde(skip_serializing_if = "is_default")]
    pub holds: Vec<u8>,
    /// Its stores that have not reached memory, oldest first, as in `wants[0] = 1`.
    #[serde(skip_serializing_if = "is_default")]
    pub buffer: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Activity {
    #[default]
    Idle,
    Computing,
    Acquiring,
    Trying,
    Holding,
    Releasing,
}

/// What a thread takes a reader-writer lock for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Access {
    Read,
    Write,
}

impl Lesson {
    /// Folds repeated spins and long stretches that the summary does not speak of.
    pub fn new(trace: &Trace, symbols: &dyn Symbols) -> Self {
        Self::build(trace, symbols, |story, keys| {
            fold::folded(trace, keys, |index| story.continues_call(index))
        })
    }

    /// Has a row for every step that the trace kept.
    pub fn unfolded(trace: &Trace, symbols: &dyn Symbols) -> Self {
        Self::build(trace, symbols, |_, _| fold::unfolded(trace))
    }

    fn build(
        trace: &Trace,
        symbols: &dyn Symbols,
        group: impl Fn(&Story<'_>, &[bool]) -> Vec<fold::Group>,
    ) -> Self {
        let story = Story::new(trace, symbols);
        let summary = summary::summary(&story);
        let keys = story.keys();
        let groups = group(&story, &keys);
        let (variables, rows) = rows::table(&story, &groups, &keys);
        let threads = || trace.steps.iter().map(|step| step.action.thread);
        Self {
            summary,
            threads: threads().max().map_or(0, |highest| highest + 1),
            steps: trace.steps.last().map_or(0, |step| step.number),
            switches: threads().zip(threads().skip(1)).filter(|(a, b)| a != b).count() as u64,
            wasted_steps: trace.wasted_steps,
            notes: notes(&story, &variables, &rows),
            loop_start: trace
                .loop_start
                .map(|start| groups.partition_point(|group| group.steps.start < start)),
            variables,
            rows,
        }
    }
}

fn notes(story: &Story<'_>, variables: &[Variable], rows: &[Row]) -> Vec<String> {
    let names = || variables.iter().map(|variable| variable.name.as_str());
    let mut notes = Vec::new();
    if story.trace.schedule.scenario.priorities {
        notes.push(
            "One CPU always runs a most urgent thread. T0 starts at priority 1, T1 at 2, and so \
             on; higher is more urgent."
                .into(),
        );
    }
    if let Some(name) = names().find(|name| name.starts_with('T') && name.get(2..3) == Some(":")) {
        notes.push(format!("`{name}` is {}'s own `{}`.", &name[..2], &name[3..]));
    }
    if names().any(|name| name.contains('#')) {
        notes.push(
            "A name with `#` is a block on the heap: its type, and a number to tell it from the \
             others."
                .into(),
        );
    }
    if !rows.is_empty()
        && rows.iter().all(|row| row.location.is_none())
        && rows.iter().any(|row| row.offset.is_some())
    {
        notes.push(
            "This module has no debug information, so places and variables are offsets. To see \
             your own lines and names, hand in the source, or build with `-g` (in Cargo, `debug = \
             true`) and do not strip."
                .into(),
        );
    }
    notes
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
