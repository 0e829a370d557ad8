//! A test for each row of `scores.tsv`: what a built-in assignment gives a textbook lock.

use libtest_mimic::Trial;

use crate::support::corpus;
use crate::support::grading::grade;
use crate::{losses, test};

pub fn tests() -> Vec<Trial> {
    let rows = corpus::table(&corpus::path("scores.tsv"));
    let count = rows.len();
    let mut tests = vec![test("scores::no_row_is_lost", move || assert!(count >= 36, "{count}"))];
    for [assignment, file, expected] in rows {
        let name = format!("scores::{assignment}::{file}");
        tests.push(test(name, move || earns(&assignment, &file, &expected)));
    }
    tests
}

fn earns(assignment: &str, file: &str, expected: &str) {
    let report = grade(corpus::lock(file), assignment);
    let earned = match report.score.unwrap() {
        0.0 => "zero",
        100.0 => "full",
        _ => "less",
    };
    assert_eq!(earned, expected, "it lost {:#?}", losses(&report));
}
