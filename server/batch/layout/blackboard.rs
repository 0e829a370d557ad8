//! Blackboard's `<assignment>_<user>_attempt_<time>_<file>`, with a `.txt` receipt for each attempt.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{Archive, Entry, Person, Work};
use crate::lms::table::tidy;

const MAX_RECEIPT_BYTES: usize = 1 << 20;

/// The word "attempt" is translated, so any word will do.
pub(super) fn parse(name: &str) -> Option<Captures<'_>> {
    static PATTERN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r"^(?<head>.+?_.+?)_[\p{L} ]+_(?<time>[0-9]{4}(?:-[0-9]{2}){5})(?:\.txt|_(?<file>.+))$",
        )
        .expect("the pattern is valid")
    });
    PATTERN.captures(name)
}

#[derive(Default)]
struct Attempt<'a> {
    receipt: Option<&'a Entry>,
    files: Vec<(String, &'a Entry)>,
}

/// Each student's last attempt that has files counts.
pub(super) fn works(entries: Vec<Entry>, archive: &Archive) -> Vec<Work> {
    let mut students: BTreeMap<String, BTreeMap<String, Attempt>> = BTreeMap::new();
    for entry in &entries {
        let Some(found) = parse(&entry.path[0]) else { continue };
        let attempt = students
            .entry(found["head"].to_owned())
            .or_default()
            .entry(found["time"].to_owned())
            .or_default();
        match found.name("file") {
            Some(file) => attempt.files.push((file.as_str().to_owned(), entry)),
            None => attempt.receipt = Some(entry),
        }
    }
    let heads: Vec<&str> = students.keys().map(String::as_str).collect();
    let assignment = assignment_prefix(&heads);
    let work = |(head, attempts): (&String, &BTreeMap<String, Attempt>)| {
        let (time, attempt) =
            attempts.iter().max_by_key(|(time, attempt)| (!attempt.files.is_empty(), *time))?;
        let mut work = read(head, assignment, attempt, archive);
        if attempts.len() > 1 {
            work.notes
                .push(format!("of {} attempts, the one of {time} was graded", attempts.len()));
        }
        Some(work)
    };
    students.iter().filter_map(work).collect()
}

/// Both the assignment and the user name may hold underscores, so the assignment is what all share.
fn assignment_prefix<'a>(heads: &[&'a str]) -> Option<&'a str> {
    let first = heads.first()?;
    let mut prefixes = first.rmatch_indices('_').map(|(at, _)| &first[..=at]);
    prefixes.find(|prefix| heads.iter().all(|head| head.starts_with(prefix)))
}

fn read(head: &str, assignment: Option<&str>, attempt: &Attempt, archive: &Archive) -> Work {
    let bytes =
        attempt.receipt.and_then(|receipt| archive.read(&receipt.place, MAX_RECEIPT_BYTES).ok());
    let receipt = String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned();
    // The labels are translated too, so only the values and their order are used.
    let values: Vec<String> =
        receipt.lines().filter_map(|line| Some(tidy(line.split_once(':')?.1))).collect();
    let signed = values.first().and_then(|value| value.strip_suffix(')')?.rsplit_once(" ("));
    let (name, login) =
        signed.filter(|(_, login)| head.ends_with(&format!("_{login}"))).unwrap_or_else(|| {
            (
                "",
                assignment
                    .and_then(|prefix| head.strip_prefix(prefix))
                    .or(head.rsplit('_').next())
                    .unwrap_or(head),
            )
        });
    let person = Person { name: name.to_owned(), login: login.to_owned(), ..Person::default() };
    let mut work = Work { label: login.to_owned(), ..Work::of(person) };
    for (file, entry) in &attempt.files {
        // Blackboard mangles some names, and lists the original just above its own.
        let pair =
            values.windows(2).rfind(|pair| pair[1] == tidy(&entry.path[0]) && !pair[0].is_empty());
        work.add(pair.map_or(file, |pair| &pair[0]).clone(), entry.place.clone());
    }
    if attempt.files.is_empty() {
        work.add_typed_text();
    }
    work
}
