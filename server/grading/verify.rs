//! Proves that an assignment tells right solutions from wrong ones, and trying from not trying.

use lockgrade_assignments::{Assignment, Criterion, Files, Item, Report, lack_of};
use lockgrade_checker::sim::Results;
use lockgrade_checker::{Check, Technique, Verdict};
use lockgrade_sandbox::Error;

use super::lazy::{self, LazyLock};
use super::{Grader, Job, Options, submission_of};

/// In percent: the most for a lock that is of no use and for one that ignores the task, and the
/// least for an attempt that can hang and for a lock that is right.
const MOST_IF_UNUSABLE: f64 = 10.0;
const MOST_IF_OFF_TASK: f64 = 20.0;
const LEAST_IF_IT_HANGS: f64 = 25.0;
const LEAST_IF_ON_TASK: f64 = 60.0;

/// A lock that fails no checks but these is right, and only unfair.
const FAIRNESS: [Check; 5] = [
    Check::StarvationFreedom,
    Check::BoundedWaiting,
    Check::BoundedSleeping,
    Check::ReaderStarvationFreedom,
    Check::WriterStarvationFreedom,
];
/// No reference does these by the way, so a rubric that does not ask for them has a gap.
const DELIBERATE: [Technique; 6] = [
    Technique::WaitersYield,
    Technique::WaitersSleep,
    Technique::MasksInterrupts,
    Technique::HolderRises,
    Technique::HolderInherits,
    Technique::ReadersOverlap,
];
/// Many a reference does these by the way.
const INCIDENTAL: [Technique; 2] = [Technique::FencesStores, Technique::AcquireRelease];
const UPGRADE: &str = "set format = 2";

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

/// What is to be said of one solution.
pub(crate) enum Outcome {
    Holds(String),
    /// Students' work would be graded as the rubric means, but it rewards not trying, or the
    /// starter does not compile.
    Flawed(String),
    Broken(String),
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
        for lazy in lazy::stock(assignment) {
            let job = job(lazy.files(assignment), lazy::entry_points(assignment));
            let judge = |report: &Report| judge_lazy(report, lazy, reference, assignment);
            test(&format!("lazy/{}", lazy.name), job, &judge)?;
        }
    }
    Ok((outcomes, reference.and_then(|report| Some(report.benchmarks?.submission))))
}

fn judge_reference(report: &Report) -> Outcome {
    if report.passed() && has_full_marks(report) {
        return Outcome::Holds(format!("earns {}{}", score(report), low_floors(report)));
    }
    let rules = report.broken_rules.iter().map(|rule| rule.message.clone());
    let lessons = report
        .checks
        .iter()
        .filter_map(|check| Some(format!("{}: {}", check.id, check.lesson.as_ref()?.summary)));
    // Whatever passed and lost its points did so for one of the reasons above.
    let lost = report.rubric.iter().filter(|item| {
        item.verdict != Verdict::Pass || item.withheld.is_some() && report.capped.is_none()
    });
    let lost = lost.map(|item| {
        format!("loses {}: {}", item.id, item.withheld.as_ref().unwrap_or(&item.detail))
    });
    let mut lines = vec![format!("must pass everything, but earns {}", score(report))];
    lines.extend(rules.chain(report.capped.clone()).chain(lessons).chain(lost));
    Outcome::Broken(lines.join("\n        "))
}

/// Advice on points that leave an honest attempt too little. How to weigh them is the author's say.
fn low_floors(reference: &Report) -> String {
    let share = |counts: &dyn Fn(&Item) -> bool| {
        let items = reference.rubric.iter().filter(|item| counts(item));
        100.0 * items.map(|item| item.max_points).sum::<f64>() / reference.max_score.unwrap_or(1.0)
    };
    let is_basic = |item: &Item| is_task(&item.id) || item.id.ends_with(".mutual_exclusion");
    let is_not_for_speed =
        |item: &Item| item.check.is_some() && item.criterion != Criterion::Fairness;
    let floors = [
        ("an attempt that can hang", share(&is_basic), LEAST_IF_IT_HANGS),
        (
            "a right lock that is unfair and slow",
            share(&|item| is_basic(item) || is_not_for_speed(item)),
            LEAST_IF_ON_TASK,
        ),
    ];
    let low = floors.into_iter().filter(|(_, share, least)| share.round() < *least);
    let advice = |(who, share, least): (&str, f64, f64)| {
        format!("\n        note: {who} may earn only {share:.0}%; we advise at least {least}%")
    };
    low.map(advice).collect()
}

fn judge_starter(report: &Report, assignment: &Assignment) -> Outcome {
    if has_full_marks(report) {
        return Outcome::Broken("earns full marks as it is; take the solution out of it".into());
    }
    if percent(report) == 0.0 {
        return Outcome::Holds(format!("compiles, and earns {}", score(report)));
    }
    let is_off_task =
        report.rubric.iter().any(|item| is_task(&item.id) && item.verdict == Verdict::Fail);
    let fix = match assignment.judges_technique() {
        true if is_off_task => "set off_task_percent = 0".into(),
        true => "add a [[requirement]] that it does not meet".into(),
        false => format!("{UPGRADE} and add a [[requirement]] that it does not meet"),
    };
    Outcome::Flawed(format!(
        "must earn nothing, but earns {}; {fix}, or take more out of it",
        score(report)
    ))
}

fn judge_wrong(report: &Report, expected: &str) -> Outcome {
    let score = score(report);
    if !report.fails(expected) {
        let failed = report.rubric.iter().map(|item| item.id.as_str());
        let failed: Vec<&str> = failed.filter(|id| report.fails(id)).collect();
        let failed = if failed.is_empty() { "no item".into() } else { failed.join(", ") };
        return Outcome::Broken(format!(
            "must fail {expected}, but fails {failed} and earns {score}"
        ));
    }
    if has_full_marks(report) {
        return Outcome::Broken(format!("fails {expected}, but that costs it no points"));
    }
    Outcome::Holds(format!("fails {expected}, and earns {score}"))
}

/// A sound lock of the stock may happen to be what the assignment asks for.
fn judge_lazy(
    report: &Report,
    lazy: &LazyLock,
    reference: &Report,
    assignment: &Assignment,
) -> Outcome {
    let score = score(report);
    let is_unusable = !lazy.is_usable && assignment.threads() > 1;
    let most = if is_unusable { MOST_IF_UNUSABLE } else { MOST_IF_OFF_TASK };
    if percent(report) <= most {
        return Outcome::Holds(format!("earns {score}"));
    }
    let too_much = format!("must earn at most {most}%, but earns {score}");
    if is_unusable {
        return Outcome::Flawed(format!("{too_much}; {UPGRADE}, which caps such a lock"));
    }
    let lacks = reference.techniques.iter().filter(|it| !report.techniques.contains(it));
    let mut lacks: Vec<Technique> = lacks.copied().collect();
    // The reference may show the others by accident, and right solutions need not.
    if lacks.iter().any(|technique| DELIBERATE.contains(technique)) {
        lacks.retain(|technique| DELIBERATE.contains(technique));
    }
    lacks.sort_by_key(|technique| INCIDENTAL.contains(technique));
    let incidental = lacks.iter().position(|technique| INCIDENTAL.contains(technique));
    lacks.truncate(incidental.filter(|&first| first > 0).unwrap_or(lacks.len()));
    let is_right = report
        .checks
        .iter()
        .all(|check| check.verdict != Verdict::Fail || FAIRNESS.contains(&check.id));
    let does_the_task = match lacks.first() {
        None => is_right,
        Some(_) if assignment.states_task() => is_right && percent(report) >= LEAST_IF_ON_TASK,
        Some(lack) => has_full_marks(report) && !DELIBERATE.contains(lack),
    };
    if does_the_task {
        let lack = lacks.first().filter(|_| !has_full_marks(report));
        let doubt = lack.map(|&lack| format!(", though unlike the reference, {}", lack_of(lack)));
        return Outcome::Holds(format!(
            "does the task as the rubric has it, and earns {score}{}",
            doubt.unwrap_or_default()
        ));
    }
    let upgrade =
        if assignment.judges_technique() { String::new() } else { format!("{UPGRADE} and ") };
    Outcome::Flawed(match lacks.first() {
        Some(&lack) => format!(
            "{too_much}. Unlike the reference, {}; {upgrade}add a [[requirement]] with shows = {}",
            lack_of(lack),
            one_of(&lacks),
        ),
        None => format!("{too_much}; move points to the checks that it fails"),
    })
}

/// As a rubric spells them.
fn one_of(techniques: &[Technique]) -> String {
    let quoted = techniques.iter().filter_map(|technique| serde_json::to_string(technique).ok());
    quoted.collect::<Vec<_>>().join(" or ")
}

fn is_task(item: &str) -> bool {
    item.starts_with("shows.") || item.starts_with("uses.")
}

fn has_full_marks(report: &Report) -> bool {
    report.score == report.max_score
}

fn percent(report: &Report) -> f64 {
    100.0 * report.score.unwrap_or_default() / report.max_score.unwrap_or(1.0)
}

fn score(report: &Report) -> String {
    format!("{} of {}", report.score.unwrap_or_default(), report.max_score.unwrap_or_default())
}
