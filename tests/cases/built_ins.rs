//! A test for each built-in assignment: its reference passes, and its starter and wrong solutions
//! do not.

use libtest_mimic::Trial;
use lockgrade::grading::{self, Grader};
use lockgrade_assignments::Assignment;

use crate::support::program::EXECUTABLE;
use crate::test;

pub fn tests() -> Vec<Trial> {
    let trial = |assignment: Assignment| {
        test(format!("built_ins::{}", assignment.name()), move || verifies(&assignment))
    };
    Assignment::built_ins().into_iter().map(trial).collect()
}

fn verifies(assignment: &Assignment) {
    let verification = grading::verify(&Grader::new(EXECUTABLE), assignment).unwrap();
    let broken = verification.claims.iter().filter(|claim| !claim.holds);
    let problems: Vec<_> =
        broken.map(|claim| format!("{}: {}", claim.subject, claim.finding)).collect();
    assert!(problems.is_empty(), "{problems:#?}");
    assert_eq!(verification.claims[0].finding, "earns 100 of 100", "its floors are too low");
    let lazy = verification.claims.iter().filter(|claim| claim.subject.starts_with("lazy/"));
    assert!(lazy.count() >= 2, "the stock of lazy locks was not graded");
    assert!(
        verification.figures.as_ref() == assignment.reference_figures(),
        "stale figures: run `lockgrade assignment verify assignments/built-in/{}`",
        assignment.name()
    );
}
