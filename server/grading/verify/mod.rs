//! Proves that an assignment tells right solutions from wrong ones, and trying from not trying.

mod laziness;
mod outcome;
mod solutions;
mod stock;

use lockgrade_assignments::{Assignment, Files, Report};
use lockgrade_checker::sim::Results;
use lockgrade_sandbox::Error;

use self::laziness::judge_lazy;
pub(crate) use self::outcome::Outcome;
use self::solutions::{judge_reference, judge_starter, judge_wrong};
use super::{Grader, Job, Options, submission_of};

#[derive(Debug)]
pub struct Verification {
    pub claims: Vec<Claim>,
    /// What the simulated machine measures of the reference, if that passes.
    pub figures: Option<Results>,
}

/// Whether one solution does what the assignment expects of it.
#[derive(Debug)]
pub struct Claim {
    /// `reference`, `starter`, `wrong/NAME` or `lazy/NAME`.
    pub subject: String,
    pub holds: bool,
    pub finding: String,
}

/// Grades the reference, the starter, each wrong solution and the stock of lazy locks.
pub fn verify(grader: &Grader, assignment: &Assignment) -> Result<Verification, Error> {
    let (outcomes, figures) = examine(grader, assignment, |_| true)?;
    let claims = outcomes.into_iter().map(|(subject, outcome)| match outcome {
        Outcome::Holds(finding) => Claim { subject, holds: true, finding },
        Outcome::Flawed(finding) | Outcome::Broken(finding) => {
            Claim { subject, holds: false, finding }
        }
    });
    Ok(Verification { claims: claims.collect(), figures })
}

/// Each subject's outcome, and the reference's figures.
type Examined = (Vec<(String, Outcome)>, Option<Results>);

/// The same as [`verify`], for the jobs that `may_run`.
pub(crate) fn examine(
    grader: &Grader,
    assignment: &Assignment,
    may_run: impl Fn(&Job) -> bool,
) -> Result<Examined, Error> {
    let mut outcomes = Vec::new();
    let mut test = |subject: &str, job: Job, judge: &dyn Fn(&Report) -> Outcome| {
        if !may_run(&job) {
            return Ok(None);
        }
        let (outcome, report) = match grader.grade(&job) {
            Ok(report) => (judge(&report), Some(report)),
            Err(Error::Refused(refusal)) => {
                let finding = format!("is refused: {refusal}");
                let is_solution = subject == "reference" || subject.starts_with("wrong/");
                (
                    if is_solution { Outcome::Broken(finding) } else { Outcome::Flawed(finding) },
                    None,
                )
            }
            Err(fault) => return Err(fault),
        };
        let holds = matches!(outcome, Outcome::Holds(_));
        outcomes.push((subject.to_owned(), outcome));
        Ok(report.filter(|_| holds))
    };
    let job = |files: Files, entry: Vec<(String, String)>| Job {
        options: Options { entry, techniques: true, ..Options::default() },
        ..Job::new(submission_of(files), assignment.clone())
    };
    let own = |files: Files| job(files, Vec::new());
    let staff = assignment.staff_only();
    let reference = test("reference", own(staff.reference()), &judge_reference)?;
    test("starter", own(assignment.starter()), &|report| judge_starter(report, assignment))?;
    for (name, files) in staff.wrong_solutions() {
        let expected = staff.must_fail(&name).unwrap_or_default();
        test(&format!("wrong/{name}"), own(files), &|report| judge_wrong(report, expected))?;
    }
    // Without a reference that passes, there is no telling what the task is.
    if let Some(reference) = &reference {
        for lazy in stock::allowed(assignment) {
            let job = job(lazy.files(assignment), stock::entry_points(assignment));
            let judge = |report: &Report| judge_lazy(report, lazy, reference, assignment);
            test(&format!("lazy/{}", lazy.name), job, &judge)?;
        }
    }
    Ok((outcomes, reference.and_then(|report| Some(report.benchmarks?.submission))))
}
