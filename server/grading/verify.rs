//! Proves that an assignment tells right solutions from wrong ones.

use lockgrade_assignments::{Assignment, Files, Report};
use lockgrade_checker::sim::Results;
use lockgrade_sandbox::Error;

use super::{Grader, Job, submission_of};

#[derive(Debug)]
pub struct Verification {
    pub claims: Vec<Claim>,
    /// What the simulated machine measures of the reference, if that passes.
    pub figures: Option<Results>,
}

/// Whether one solution does what the assignment expects of it.
#[derive(Debug)]
pub struct Claim {
    /// `reference`, `starter` or `wrong/NAME`.
    pub subject: String,
    pub holds: bool,
    pub finding: String,
}

/// Grades the reference, the starter and each wrong solution.
pub fn verify(grader: &Grader, assignment: &Assignment) -> Result<Verification, Error> {
    let mut claims = Vec::new();
    let mut test = |subject: &str, files: Files, judge: &dyn Fn(&Report) -> (bool, String)| {
        let outcome = grader.grade(&Job::new(submission_of(files), assignment.clone()));
        let (holds, finding) = match &outcome {
            Ok(report) => judge(report),
            Err(Error::Refused(refusal)) => (false, format!("is refused: {refusal}")),
            Err(fault) => return Err(fault.clone()),
        };
        claims.push(Claim { subject: subject.into(), holds, finding });
        Ok(outcome.ok().filter(|_| holds))
    };
    let staff = assignment.staff_only();
    let reference = test("reference", staff.reference(), &judge_reference)?;
    test("starter", assignment.starter(), &judge_starter)?;
    for (name, files) in staff.wrong_solutions() {
        let expected = staff.must_fail(&name).unwrap_or_default();
        test(&format!("wrong/{name}"), files, &|report| judge_wrong(report, expected))?;
    }
    let figures = reference.and_then(|report| Some(report.benchmarks?.submission));
    Ok(Verification { claims, figures })
}

fn judge_reference(report: &Report) -> (bool, String) {
    if report.passed() && has_full_marks(report) {
        return (true, format!("earns {}", score(report)));
    }
    let rules = report.broken_rules.iter().map(|rule| rule.message.clone());
    let lessons = report
        .checks
        .iter()
        .filter_map(|check| Some(format!("{}: {}", check.id, check.lesson.as_ref()?.summary)));
    let lost = report.rubric.iter().filter(|item| item.points < item.max_points);
    let lost = lost.map(|item| {
        format!("loses {}: {}", item.id, item.withheld.as_ref().unwrap_or(&item.detail))
    });
    let mut lines = vec![format!("must pass everything, but earns {}", score(report))];
    lines.extend(rules.chain(lessons).chain(lost));
    (false, lines.join("\n        "))
}

fn judge_starter(report: &Report) -> (bool, String) {
    if has_full_marks(report) {
        return (false, "earns full marks as it is; take the solution out of it".into());
    }
    (true, format!("compiles, and earns {}", score(report)))
}

fn judge_wrong(report: &Report, expected: &str) -> (bool, String) {
    let score = score(report);
    if !report.fails(expected) {
        let failed = report.rubric.iter().map(|item| item.id.as_str());
        let failed: Vec<&str> = failed.filter(|id| report.fails(id)).collect();
        let failed = if failed.is_empty() { "no item".into() } else { failed.join(", ") };
        return (false, format!("must fail {expected}, but fails {failed} and earns {score}"));
    }
    if has_full_marks(report) {
        return (false, format!("fails {expected}, but that costs it no points"));
    }
    (true, format!("fails {expected}, and earns {score}"))
}

fn has_full_marks(report: &Report) -> bool {
    report.score == report.max_score
}

fn score(report: &Report) -> String {
    format!("{} of {}", report.score.unwrap_or_default(), report.max_score.unwrap_or_default())
}
