//! Holds the built-in assignments against the table of what each sort of submission earns.

use libtest_mimic::Trial;
use lockgrade::grading::{Grader, Job, submission_of};
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::{Error, Submission};

use crate::scores::assert_earns;
use crate::support::grading::grade;
use crate::support::program::EXECUTABLE;
use crate::support::{corpus, in_repository};
use crate::{names_in, test};

/// Each file here is named `ASSIGNMENT.EXPECTATION.WHAT_IT_IS.c`.
const LOCKS: &str = "tests/rubrics/locks";
/// For each assignment, the other references that do its task: fully, or unfairly or slowly.
/// As a mutex, a reader-writer lock is its writers' side.
const MATRIX: &str = "tests/rubrics/matrix.tsv";

pub fn tests() -> Vec<Trial> {
    let rows: Vec<[String; 3]> = corpus::table(&in_repository(MATRIX));
    let names: Vec<String> = rows.iter().map(|[name, ..]| name.clone()).collect();
    let mut tests = vec![test("rubrics::the_matrix_has_every_assignment", move || {
        let built_ins = Assignment::built_ins();
        assert!(built_ins.iter().map(Assignment::name).eq(&names), "{names:?}");
    })];
    for [assignment, full, unfair] in rows {
        for other in Assignment::built_ins().into_iter().filter(|it| it.name() != assignment) {
            let lists = [(&full, "full"), (&unfair, "unfair")];
            let listed =
                lists.iter().find(|(list, _)| list.split(' ').any(|it| it == other.name()));
            let expected = listed.map(|&(_, expected)| expected);
            let name = format!("rubrics::matrix::{assignment}::{}", other.name());
            let assignment = assignment.clone();
            tests.push(test(name, move || reference_earns(&other, &assignment, expected)));
        }
    }
    for file in names_in(&in_repository(LOCKS)) {
        tests.push(test(format!("rubrics::{file}"), move || {
            let [assignment, expected, ..] = file.split('.').collect::<Vec<_>>()[..] else {
                panic!("{file} is not named ASSIGNMENT.EXPECTATION.WHAT_IT_IS.c");
            };
            let lock = Submission::read(&in_repository(LOCKS).join(&file)).unwrap();
            assert_earns(&grade(lock, assignment), expected);
        }));
    }
    tests
}

/// A reference that the matrix does not list earns at most 20, and is told why.
fn reference_earns(of: &Assignment, assignment: &str, expected: Option<&str>) {
    let reference = submission_of(of.staff_only().reference());
    let job = Job::new(reference, Assignment::built_in(assignment).unwrap());
    match (Grader::new(EXECUTABLE).grade(&job), expected) {
        (Err(Error::Refused(_)), None) => {}
        (Ok(report), None) if !report.passed() && report.score == Some(0.0) => {}
        // A large lock may outgrow a budget that was set for a small one, and be provisional.
        (Ok(report), Some("full")) => assert_eq!(report.score, Some(100.0)),
        (outcome, expected) => assert_earns(&outcome.unwrap(), expected.unwrap_or("off_task")),
    }
}
