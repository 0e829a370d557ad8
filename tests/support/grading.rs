//! Grades a lock through the library.

use lockgrade::grading::{Grader, Job};
use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::Submission;

use super::program::EXECUTABLE;

/// `assignment` names a built-in one.
pub fn grade(submission: Submission, assignment: &str) -> Report {
    let job = Job::new(submission, Assignment::built_in(assignment).unwrap());
    Grader::new(EXECUTABLE).grade(&job).unwrap()
}
