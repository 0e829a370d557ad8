//! A test for each row of `scores.tsv`: what a built-in assignment gives a textbook lock.

use libtest_mimic::Trial;
use lockgrade_assignments::Report;

use crate::support::corpus;
use crate::support::grading::grade;
use crate::{losses, test};

pub fn tests() -> Vec<Trial> {
    let rows = corpus::table(&corpus::path("scores.tsv"));
    let count = rows.len();
    let mut tests = vec![test("scores::no_row_is_lost", move || assert!(count >= 70, "{count}"))];
    for [assignment, file, expected] in rows {
        let name = format!("scores::{assignment}::{file}");
        tests.push(test(name, move || {
            assert_earns(&grade(corpus::lock(&file), &assignment), &expected)
        }));
    }
    tests
}

pub fn assert_earns(report: &Report, expected: &str) {
    let score = report.score.unwrap();
    let holds = match expected {
        "zero" => score == 0.0,
        "half" => score <= 50.0,
        "less" => score > 0.0 && score < 100.0,
        "full" => score == 100.0 && !report.provisional,
        "unusable" => score <= 10.0 && report.capped.is_some(),
        "off_task" => score <= 20.0 && report.capped.is_some(),
        "unsafe" => score <= 25.0 && report.fails("mutual_exclusion"),
        "hangs" => (25.0..=50.0).contains(&score),
        "unfair" => (60.0..100.0).contains(&score),
        other => panic!("{other:?} is no expectation"),
    };
    assert!(holds, "it earned {score}, not {expected}, and lost {:#?}", losses(report));
}
