//! Tells from the paths in a class's folder or zip whose files are whose.

mod blackboard;
mod canvas;
mod moodle;
mod plain;

use std::collections::HashMap;

use serde::Serialize;

use super::archive::{Archive, Entry, Place};
use crate::lms::roster::Person;

pub(super) use canvas::restore_included_names;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Layout {
    /// A file, a folder or a zip for each student, named after them
    Plain,
    /// Canvas's "Download Submissions"
    Canvas,
    /// Moodle's "Download all submissions"
    Moodle,
    /// Blackboard's "Assignment File Download"
    Blackboard,
}

impl Layout {
    /// The most distinctive names first.
    const SYSTEMS: [Self; 3] = [Self::Moodle, Self::Blackboard, Self::Canvas];

    pub fn description(self) -> &'static str {
        match self {
            Self::Plain => "files and folders named after students",
            Self::Canvas => "a Canvas download",
            Self::Moodle => "a Moodle download",
            Self::Blackboard => "a Blackboard download",
        }
    }

    /// Whether this system could have given the name to something at the top of its download.
    fn could_name(self, name: &str) -> bool {
        match self {
            Self::Plain => false,
            Self::Canvas => canvas::parse(name).is_some(),
            Self::Moodle => moodle::parse(name).is_some(),
            Self::Blackboard => blackboard::parse(name).is_some(),
        }
    }
}

/// One student's work, not yet read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Work {
    /// Unique in the class.
    pub label: String,
    /// What the paths say about the student.
    pub person: Person,
    /// The course system marked it late.
    pub late: bool,
    pub notes: Vec<String>,
    /// Under the names that the student gave them.
    pub(super) files: Vec<(String, Place)>,
}

impl Work {
    fn of(person: Person) -> Self {
        Self { label: person.label().to_owned(), person, ..Self::default() }
    }

    fn add(&mut self, name: String, place: Place) {
        if place != Place::Folder {
            self.files.push((name, place));
        }
    }

    /// What cannot be read is the reason for a refusal if there is nothing else, and otherwise a note.
    fn set_aside_unusable(&mut self) {
        if self.files.iter().any(|(_, place)| !matches!(place, Place::Unusable(_))) {
            let unusable =
                self.files.extract_if(.., |(_, place)| matches!(place, Place::Unusable(_)));
            let names: Vec<String> =
                unusable.map(|(name, _)| name).filter(|name| !name.is_empty()).collect();
            if let Some(first) = names.first() {
                self.notes.push(format!(
                    "left out links and paths with \"..\" ({}, such as {first})",
                    names.len()
                ));
            }
        }
    }

    /// For a course system's record of something that is not a file.
    fn add_typed_text(&mut self) {
        self.add(
            String::new(),
            Place::Unusable(
                "text or a link was entered in place of a file; upload the lock as a file".into(),
            ),
        );
    }
}

pub(super) struct Sorted {
    pub layout: Layout,
    /// In the order of their labels.
    pub works: Vec<Work>,
    /// Files that are nobody's work.
    pub ignored: Vec<String>,
}

/// What a course system did not name, such as a file that the instructor added, is read as plain.
pub(super) fn sort(mut entries: Vec<Entry>, archive: &Archive, forced: Option<Layout>) -> Sorted {
    let mut ignored = Vec::new();
    unwrap(&mut entries, &mut ignored);
    let layout = forced.unwrap_or_else(|| recognise(&entries));
    let (named, others) = entries.into_iter().partition(|entry| {
        layout.could_name(&entry.path[0])
            && (layout == Layout::Moodle || plain::is_top_level_file(entry))
    });
    let mut works = match layout {
        Layout::Plain => Vec::new(),
        Layout::Canvas => canvas::works(named),
        Layout::Moodle => moodle::works(named),
        Layout::Blackboard => blackboard::works(named, archive),
    };
    works.extend(plain::works(others));
    works.iter_mut().for_each(Work::set_aside_unusable);
    tell_namesakes_apart(&mut works);
    works.sort_by_cached_key(|work| (work.label.to_lowercase(), work.label.clone()));
    Sorted { layout, works, ignored }
}

/// Sets aside what is nobody's work, and steps into a folder that holds the whole class.
fn unwrap(entries: &mut Vec<Entry>, ignored: &mut Vec<String>) {
    loop {
        ignored.extend(
            entries
                .extract_if(.., |entry| plain::is_paperwork(entry))
                .map(|entry| entry.path.concat()),
        );
        let Some(top) = entries.first().map(|entry| entry.path[0].as_str()) else { return };
        if Layout::Moodle.could_name(top)
            || entries.iter().any(|entry| entry.path[0] != top || plain::is_top_level_file(entry))
        {
            return;
        }
        let inside =
            |entry: &Entry| Entry { path: entry.path[1..].to_vec(), place: entry.place.clone() };
        let inner: Vec<Entry> =
            entries.iter().filter(|entry| entry.path.len() > 1).map(inside).collect();
        if recognise(&inner) == Layout::Plain && plain::is_one_students(&inner) {
            return;
        }
        *entries = inner;
    }
}

/// A system is recognised when it could have named at least half of what is at the top.
fn recognise(entries: &[Entry]) -> Layout {
    let mut names: Vec<&str> = entries.iter().map(|entry| entry.path[0].as_str()).collect();
    names.dedup();
    let fits = |layout: &Layout| {
        names.iter().filter(|name| layout.could_name(name)).count() * 2 >= names.len().max(1)
    };
    match Layout::SYSTEMS.into_iter().find(fits) {
        Some(Layout::Canvas) if !canvas::numbers_add_up(&names) => Layout::Plain,
        found => found.unwrap_or(Layout::Plain),
    }
}

fn tell_namesakes_apart(works: &mut [Work]) {
    let mut counts: HashMap<String, usize> = HashMap::new();
    works.iter().for_each(|work| *counts.entry(work.label.clone()).or_default() += 1);
    let mut seen: HashMap<String, usize> = HashMap::new();
    for work in works {
        if let Some((_, id)) = work.person.ids().next().filter(|_| counts[&work.label] > 1) {
            work.label = format!("{} ({id})", work.label);
        }
        let copies = seen.entry(work.label.clone()).or_default();
        *copies += 1;
        if *copies > 1 {
            work.label = format!("{} (copy {copies})", work.label);
        }
    }
}
