//! A test for each sound solution that differs from its assignment's reference. It must earn full
//! marks, as source and as an optimised module.

use libtest_mimic::Trial;
use lockgrade_sandbox::{File, Submission, build, compile};

use crate::support::grading::grade;
use crate::support::in_repository;
use crate::{losses, names_in, test};

/// Each file here is named `ASSIGNMENT.WHAT_IS_DIFFERENT.c`.
const FOLDER: &str = "tests/it/grading/sound";

pub fn tests() -> Vec<Trial> {
    let files = names_in(&in_repository(FOLDER));
    let count = files.len();
    let mut tests = vec![test("sound::no_file_is_lost", move || assert!(count >= 22, "{count}"))];
    for file in files {
        tests.push(test(format!("sound::{file}"), move || earns_full_marks(&file)));
    }
    tests
}

fn earns_full_marks(file: &str) {
    let assignment = file.split('.').next().unwrap();
    let source = Submission::read(&in_repository(FOLDER).join(file)).unwrap();
    let options = compile::Options { optimized: true, ..compile::Options::default() };
    let bytes = build::as_mutex(&source, &options).unwrap().wasm;
    let module = Submission { files: vec![File { name: "lock.wasm".into(), bytes }] };
    for (form, submission) in [("source", source), ("module", module)] {
        let mut report = grade(submission, assignment);
        // A module has lost its memory orders, as that assignment's handout warns.
        report.rubric.retain(|item| form == "source" || !item.id.ends_with(".memory_order"));
        // The bakery's numbers do grow without end.
        if assignment == "bakery" {
            report.warnings.retain(|warning| !warning.starts_with("Once a 32-bit counter wraps"));
        }
        let problems = [losses(&report), report.warnings].concat();
        assert!(problems.is_empty(), "as {form}: {problems:#?}");
    }
}
