//! A file, a folder or a zip for each student, named after them.

use std::collections::BTreeMap;

use super::{Entry, Layout, Person, Place, Work};

/// Files that are a whole submission, or the heart of one.
const LOCKS: [&str; 7] = ["c", "cc", "cpp", "cxx", "c++", "wasm", "zip"];
const HEADERS: [&str; 4] = ["h", "hh", "hpp", "hxx"];
const TABLES: [&str; 6] = ["csv", "tsv", "xls", "xlsx", "ods", "json"];
const PAPERS: [&str; 6] = ["readme", "makefile", "license", "licence", "lockgrade", "index"];

/// The name before its extension, and the extension in lower case.
fn split(name: &str) -> (&str, String) {
    match name.rsplit_once('.') {
        Some((stem, extension)) if !stem.is_empty() => match extension.to_lowercase() {
            // Notepad saves lock.c as lock.c.txt.
            extension if extension == "txt" && is_lock(stem) => split(stem),
            extension => (stem.strip_suffix(".tar").unwrap_or(stem), extension),
        },
        _ => (name, String::new()),
    }
}

fn is_lock(name: &str) -> bool {
    LOCKS.contains(&split(name).1.as_str())
}

pub(super) fn is_top_level_file(entry: &Entry) -> bool {
    entry.path.len() == 1 && entry.place != Place::Folder
}

/// A roster, a read-me and the like. Any other file, even a PDF, is somebody's attempt and gets a row.
pub(super) fn is_paperwork(entry: &Entry) -> bool {
    let name = &entry.path[0];
    let (stem, extension) = split(name);
    let is_paper = TABLES.contains(&extension.as_str())
        || (PAPERS.contains(&stem.to_lowercase().as_str()) && !is_lock(name));
    is_paper
        && is_top_level_file(entry)
        && !Layout::SYSTEMS.iter().any(|system| system.could_name(name))
}

/// Whether a lone folder holds one student's project, as opposed to a class.
pub(super) fn is_one_students(entries: &[Entry]) -> bool {
    let stems = || entries.iter().map(|entry| split(&entry.path[0]).0.to_lowercase());
    let files =
        entries.iter().filter(|entry| is_top_level_file(entry)).map(|entry| entry.path[0].as_str());
    let (locks, others): (Vec<&str>, Vec<&str>) = files.partition(|name| is_lock(name));
    let has_project_names =
        stems().any(|stem| matches!(stem.as_str(), "src" | "include" | "main" | "lock"));
    let is_flat = entries.iter().all(is_top_level_file);
    let has_header = others.iter().any(|name| HEADERS.contains(&split(name).1.as_str()));
    (is_flat && locks.len() <= 1 && (others.len() <= 1 || has_header))
        || (has_project_names && locks.len() <= 4 && top_level_count(entries) <= 8)
}

fn top_level_count(entries: &[Entry]) -> usize {
    entries.chunk_by(|a, b| a.path[0] == b.path[0]).count()
}

/// Files that differ only in their extension, such as `ada.c`, `ada.h` and `ada.pdf`, are one student's.
pub(super) fn works(entries: Vec<Entry>) -> Vec<Work> {
    let mut by_stem: BTreeMap<String, Vec<Entry>> = BTreeMap::new();
    for entry in entries {
        let stem = if is_top_level_file(&entry) { split(&entry.path[0]).0 } else { &entry.path[0] };
        by_stem.entry(stem.to_owned()).or_default().push(entry);
    }
    by_stem.into_iter().flat_map(|(stem, entries)| candidates(&stem, &entries)).collect()
}

/// `ada/`, `ada.zip` and `ada.c` side by side are rival versions: each gets a row, under its full name.
fn candidates(stem: &str, entries: &[Entry]) -> Vec<Work> {
    let is_whole = |entry: &&Entry| !is_top_level_file(entry) || is_lock(&entry.path[0]);
    let mut rivals: Vec<&str> =
        entries.iter().filter(is_whole).map(|entry| entry.path[0].as_str()).collect();
    rivals.dedup();
    let work = |rival: Option<&str>| {
        let mut work = Work::of(Person { name: stem.to_owned(), ..Person::default() });
        for entry in entries
            .iter()
            .filter(|entry| !is_whole(entry) || rival.is_none_or(|rival| entry.path[0] == rival))
        {
            work.add(
                entry.path[usize::from(entry.path.len() > 1)..].join("/"),
                entry.place.clone(),
            );
        }
        if let Some(rival) = rival {
            work.label = rival.to_owned();
            work.notes.push(format!("one of {} submissions called {stem}", rivals.len()));
        }
        work
    };
    if rivals.len() > 1 {
        rivals.iter().map(|rival| work(Some(rival))).collect()
    } else {
        vec![work(None)]
    }
}
