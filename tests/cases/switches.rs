//! A test for each row of the corpus: no reduction changes the verdict of any check.

use libtest_mimic::Trial;
use lockgrade_checker::{
    Check, Coverage, Finding, Findings, Halt, Reduction, Request, Scenario, Verdict, check,
};
use lockgrade_sandbox::{Program, Submission, build, compile};

use crate::support::corpus::{self, Row};
use crate::support::program::{json, lockgrade};
use crate::{test, verdicts};

/// Without its reductions, many a lock has endlessly many states, so the budget is small.
const STATES: u64 = 20_000;
const WORK: u64 = 1_000_000;

pub fn tests() -> Vec<Trial> {
    let mut tests = Vec::new();
    for folder in verdicts::folders() {
        for row in corpus::rows(&folder).into_iter().filter(|row| row.expected[0].0 != "rejected") {
            let name = format!("switches::{}", verdicts::row_name(&folder, &row));
            tests.push(test(name, move || agrees(&row)));
        }
    }
    tests
}

fn agrees(row: &Row) {
    let (program, scenario) = build(row);
    let search = |without: &[Reduction], bounded: bool| {
        let request = Request {
            scenario,
            checks: Check::ALL.to_vec(),
            bounded,
            max_states: Some(STATES),
            sample_steps: Some(0),
            without: without.to_vec(),
            ..Request::default()
        };
        let mut guest = program.guest(&scenario).unwrap();
        guest.limit_work(WORK);
        match check(&mut guest, &request) {
            Err(Halt::Exhausted) => Findings::default(),
            findings => findings.unwrap(),
        }
    };
    let reduced = search(&[], true);
    for reduction in Reduction::ALL {
        assert_agree(&reduced, &search(&[reduction], true), &format!("without {reduction:?}"));
    }
    let plain = search(&Reduction::ALL, true);
    assert_agree(&reduced, &plain, "without any");
    if !plain.checks.is_empty() && plain.over_budget.is_empty() {
        assert_agree(&search(&[], false), &search(&Reduction::ALL, false), "endless, without any");
    }
}

/// The row's lock, and its scenario as the command line reads it.
fn build(row: &Row) -> (Program, Scenario) {
    let mut options = row.options.clone();
    options.extend(["--only".into(), "mutual_exclusion".into()]);
    let report = json(&lockgrade("check", &row.path, &options));
    let scenario: Scenario =
        serde_json::from_value(report["checks"][0]["scenario"].clone()).unwrap();
    let named = row.options.iter().skip_while(|option| *option != "--entry").nth(1);
    let pairs = named.into_iter().flat_map(|list| list.split(','));
    let entry = pairs.filter_map(|pair| pair.split_once('='));
    let entry = entry.map(|(role, name)| (role.into(), name.into())).collect();
    let options = compile::Options { entry, optimized: scenario.optimized };
    let bound = build::bind(&Submission::read(&row.path).unwrap(), &options, Some(scenario.kind));
    (Program::of(&bound.unwrap()).unwrap(), scenario)
}

/// A failure on one side is a fault unless the other fails too, or says that it did not finish.
fn assert_agree(reduced: &Findings, plain: &Findings, what: &str) {
    let is_settled = |finding: &Finding| match finding.verdict {
        Verdict::Fail => true,
        Verdict::Pass => finding.coverage == Coverage::Exhaustive,
        _ => false,
    };
    for (one, other) in reduced.checks.iter().zip(&plain.checks) {
        assert_eq!(one.check, other.check, "{what}");
        if is_settled(one) && is_settled(other) {
            assert_eq!(one.verdict, other.verdict, "{} {what}", one.check);
        }
    }
}
