//! Moodle's `<name>_<participant>_assignsubmission_file/<file>`, and the same with `_` for `/`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{Entry, Person, Work};

pub(super) fn parse(name: &str) -> Option<Captures<'_>> {
    static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?<student>.*?)(?:_(?<number>[0-9]*))?_assignsubmission_(?<kind>[a-z]+)(?:_(?<file>.*))?$")
            .expect("the pattern is valid")
    });
    PATTERN.captures(name)
}

pub(super) fn works(entries: Vec<Entry>) -> Vec<Work> {
    let mut students: BTreeMap<(String, String), Work> = BTreeMap::new();
    for Entry { path, place } in entries {
        let Some(found) = parse(&path[0]) else { continue };
        let part = |name: &str| found.name(name).map_or("", |part| part.as_str());
        let name = part("student").to_owned();
        let participant = part("number").to_owned();
        let work = students
            .entry((name.clone(), participant.clone()))
            .or_insert_with(|| Work::of(Person { name, participant, ..Person::default() }));
        if part("kind") == "file" {
            let parts = [part("file")]
                .into_iter()
                .filter(|file| !file.is_empty())
                .chain(path[1..].iter().map(String::as_str));
            work.add(parts.collect::<Vec<_>>().join("/"), place);
        } else {
            work.add_typed_text();
        }
    }
    students.into_values().collect()
}
