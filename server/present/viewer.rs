//! The trace viewer's HTML: a column for each thread, beside the source and the state.
//!
//! The page is complete as it stands, and shows the state after the last step. Each row also
//! lists the cells that it changes, from which `viewer.js` works out the state at any step.

use std::collections::{BTreeMap, BTreeSet};

use askama::Template;
use lockgrade_assignments::Source;
use lockgrade_checker::explain::{Activity, Lesson, Row, ThreadState};

use super::source::{self, SourceLine};
use super::wording::{self, Prose};
use crate::ids::SubmissionId;

#[derive(Template)]
#[template(path = "report/viewer.html")]
pub(crate) struct Viewer<'a> {
    lesson: &'a Lesson,
    /// Tells this viewer from the others on its page.
    name: String,
    /// The scheduler page's address for this schedule, to which a number of steps is added.
    branch: Option<String>,
    /// Starts at the last step, and not at the first.
    at_end: bool,
    rows: Vec<ViewerRow<'a>>,
    files: Vec<(&'a str, Vec<SourceLine>)>,
    variables: Vec<(&'a str, Cell)>,
    threads: Vec<Cell>,
    /// Empty if no store is ever buffered.
    buffers: Vec<Cell>,
}

struct ViewerRow<'a> {
    row: &'a Row,
    /// JSON: the new text and tone of each cell that changes, by key.
    changes: String,
    enters: bool,
}

/// A piece of the state that changes from step to step.
struct Cell {
    key: String,
    initial: Content,
    last: Content,
}

/// Text, and a tone that the stylesheet knows.
type Content = (String, &'static str);

impl<'a> Viewer<'a> {
    pub fn new(name: String, lesson: &'a Lesson, sources: &'a [Source]) -> Self {
        let mut last: BTreeMap<String, Content> = BTreeMap::new();
        let mut rows = Vec::new();
        for row in &lesson.rows {
            let changes = changes(row);
            let enters = row.states.iter().any(|state| state.activity == Activity::Holding);
            rows.push(ViewerRow { row, changes: serde_json::json!(changes).to_string(), enters });
            last.extend(changes);
        }
        let cell = |key: String, initial: Content| Cell {
            last: last.get(&key).unwrap_or(&initial).clone(),
            key,
            initial,
        };
        let idle = ThreadState::default();
        let buffered =
            lesson.rows.iter().flat_map(|row| &row.states).any(|state| !state.buffer.is_empty());
        let variables = lesson.variables.iter().enumerate().map(|(index, variable)| {
            (variable.name.as_str(), cell(format!("v{index}"), (variable.initial.clone(), "")))
        });
        Self {
            lesson,
            name,
            branch: None,
            at_end: false,
            rows,
            files: sources.iter().filter_map(|source| file(source, lesson)).collect(),
            variables: variables.collect(),
            threads: (0..lesson.threads)
                .map(|thread| cell(format!("t{thread}"), state(&idle)))
                .collect(),
            buffers: (0..lesson.threads)
                .filter(|_| buffered)
                .map(|thread| cell(format!("b{thread}"), buffer(&idle)))
                .collect(),
        }
    }

    /// Links each step to the submission's scheduler page, to branch off there.
    pub fn branching(self, submission: SubmissionId, schedule: &str) -> Self {
        Self { branch: Some(drive_url(submission, schedule) + "&steps="), ..self }
    }

    /// Comments are where students write their names.
    pub fn without_comments(mut self) -> Self {
        for line in self.files.iter_mut().flat_map(|(_, lines)| lines) {
            line.tokens.retain(|&(class, _)| class != Some("comment"));
        }
        self
    }

    pub fn at_end(self) -> Self {
        Self { at_end: true, ..self }
    }

    /// The source beside the steps names the file, if there is only one.
    fn place(&self, row: &Row) -> String {
        match (&row.location, self.files.as_slice()) {
            (Some(location), [(only, _)]) if location.file == *only => {
                format!("line {}", location.line)
            }
            _ => wording::place(row),
        }
    }

    fn has_keys(&self) -> bool {
        self.lesson.rows.iter().any(|row| row.key)
    }

    fn in_loop(&self, index: usize) -> bool {
        self.lesson.loop_start.is_some_and(|start| index >= start)
    }
}

/// The scheduler page of a submission, after `schedule`.
pub(crate) fn drive_url(submission: SubmissionId, schedule: &str) -> String {
    let schedule: String = url::form_urlencoded::byte_serialize(schedule.as_bytes()).collect();
    format!("/submissions/{submission}/drive?schedule={schedule}")
}

fn changes(row: &Row) -> BTreeMap<String, Content> {
    let values = row.values.iter().map(|(index, value)| (format!("v{index}"), (value.clone(), "")));
    let states = row.states.iter().flat_map(|now| {
        [(format!("t{}", now.thread), state(now)), (format!("b{}", now.thread), buffer(now))]
    });
    values.chain(states).collect()
}

fn state(state: &ThreadState) -> Content {
    let tone = match state.activity {
        _ if state.asleep => "asleep",
        Activity::Holding => "holding",
        Activity::Idle => "quiet",
        _ => "",
    };
    (wording::thread_state(state), tone)
}

fn buffer(state: &ThreadState) -> Content {
    if state.buffer.is_empty() { ("empty".into(), "quiet") } else { (state.buffer.join(", "), "") }
}

/// A source file, if some step ran in it.
fn file<'a>(source: &'a Source, lesson: &Lesson) -> Option<(&'a str, Vec<SourceLine>)> {
    let locations = lesson.rows.iter().filter_map(|row| row.location.as_ref());
    let ran: BTreeSet<u32> =
        locations.filter(|at| at.file == source.name).map(|at| at.line).collect();
    (!ran.is_empty()).then(|| (source.name.as_str(), source::excerpt(&source.text, &ran)))
}
