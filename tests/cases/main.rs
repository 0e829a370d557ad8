//! The tests that `#[test]` cannot express: those that are made from a file or a row, and those
//! that find out only when they run whether they can.
//!
//! For a test that may skip, use `Trial::ignorable_test` and return `Completion::ignored_with` and
//! the reason, as `full_disk.rs` does. The runner prints the reason and counts the test as ignored.

mod built_ins;
mod clangs;
mod disguises;
mod full_disk;
mod ops;
mod released_client;
mod rubrics;
mod scores;
mod sound;
#[path = "../support/mod.rs"]
mod support;
mod switches;
mod verdicts;
mod web;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use lockgrade_assignments::Report;

fn main() -> ExitCode {
    let mut tests = verdicts::tests();
    tests.extend(scores::tests());
    tests.extend(rubrics::tests());
    tests.extend(disguises::tests());
    tests.extend(switches::tests());
    tests.extend(built_ins::tests());
    tests.extend(sound::tests());
    tests.extend(clangs::tests());
    tests.extend(released_client::tests());
    tests.push(full_disk::test());

    let mut names = BTreeSet::new();
    for test in &tests {
        assert!(names.insert(test.name()), "two tests are named {}", test.name());
    }
    libtest_mimic::run(&Arguments::from_args(), tests).exit_code()
}

/// A test that fails by panicking, like one marked `#[test]`.
fn test(name: impl Into<String>, body: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        body();
        Ok(())
    })
}

/// The names of a folder's files and folders, in order.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

/// A line for each item of the rubric that earned less than it could.
fn losses(report: &Report) -> Vec<String> {
    let lost = report.rubric.iter().filter(|item| item.points < item.max_points);
    lost.map(|item| format!("{}: {}", item.id, item.detail)).collect()
}
