use lockgrade_checker::explain::Location;
use lockgrade_checker::sim::{Benchmark, Limits, Metric, Results};
use lockgrade_checker::{Check, Coverage, Primitive, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{CheckReport, Evidence, Report};

/// Made-up findings for the sample's four checks.
#[derive(Clone, Copy, Debug)]
struct Lock {
    verdicts: [Verdict; 4],
    transfers: f64,
    primitive: Primitive,
    /// Executed only in the hidden scenario.
    hidden_primitive: Primitive,
}

const SOUND: Lock = Lock {
    verdicts: [Verdict::Pass; 4],
    transfers: 10.0,
    primitive: Primitive::Exchange,
    hidden_primitive: Primitive::Yield,
};

impl Lock {
    fn with(mut self, position: usize, verdict: Verdict) -> Self {
        self.verdicts[position] = verdict;
        self
    }

    fn report(self, assignment: &Assignment) -> Report {
        let mut evidence = Evidence::default();
        let mut verdicts = self.verdicts.into_iter();
        for (position, trial) in assignment.trials().into_iter().enumerate() {
            for (&id, verdict) in trial.request.checks.iter().zip(&mut verdicts) {
                let check = CheckReport {
                    id,
                    verdict,
                    coverage: Coverage::Exhaustive,
                    within_budget: false,
                    states: 1397,
                    scenario: trial.request.scenario,
                    note: None,
                    kind: None,
                    schedule: None,
                    lesson: None,
                    hidden: trial.hidden,
                };
                evidence.add_check(Some(position), check);
            }
        }
        evidence.add_use(self.primitive, Some(Location { file: "lock.c".into(), line: 7 }), false);
        evidence.add_use(self.hidden_primitive, None, true);
        let mut run = Limits::default().plan(Benchmark::ManyCpus).unwrap().not_run(String::new());
        run.trouble = None;
        run.metrics.insert(Metric::Transfers, self.transfers);
        let runs = [(Benchmark::ManyCpus, run)].into();
        evidence.add_benchmarks(Results { runs, scaling: Vec::new() });
        evidence.into_report(Some(assignment), &[])
    }

    fn score(self) -> f64 {
        self.report(&sample()).score.unwrap()
    }
}

#[test]
fn a_sound_lock_earns_everything_and_is_told_what_was_covered() {
    let report = SOUND.report(&sample());
    assert_eq!((report.score, report.max_score), (Some(100.0), Some(100.0)));
    assert!(report.passed() && !report.needs_review());
    assert_eq!(report.rubric[0].detail, "all 1,397 states, 3 threads x 2 rounds");
    let stored = serde_json::to_string(&report).unwrap();
    assert_eq!(serde_json::from_str::<Report>(&stored).unwrap(), report);
}

#[test]
fn a_threshold_is_met_up_to_and_including_its_bound() {
    let report = Lock { transfers: 10.001, ..SOUND }.report(&sample());
    assert_eq!(report.score, Some(90.0));
    assert!(report.fails("many_cpus.transfers") && !report.passed());
}

#[test]
fn failing_exclusion_anywhere_leaves_only_the_correctness_that_passed() {
    assert_eq!(SOUND.with(3, Verdict::Fail).score(), 60.0);
    assert_eq!(SOUND.with(1, Verdict::Fail).score(), 54.9);
}

#[test]
fn an_inconclusive_check_earns_nothing_and_is_listed_for_review() {
    let report = SOUND.with(2, Verdict::Inconclusive).report(&sample());
    assert_eq!(report.score, Some(90.0));
    assert!(report.needs_review() && !report.passed());
}

#[test]
fn a_forbidden_primitive_costs_everything_and_is_explained() {
    let report = Lock { primitive: Primitive::FetchAdd, ..SOUND }.report(&sample());
    assert_eq!(report.score, Some(0.0));
    let message = &report.broken_rules[0].message;
    assert!(message.starts_with("lock.c:7: the lock uses fetch-and-add"), "{message}");
    assert!(message.ends_with("Keep it simple."), "{message}");
}

#[test]
fn a_missing_primitive_costs_its_points_or_without_any_everything() {
    let lock = Lock { primitive: Primitive::Yield, ..SOUND };
    assert_eq!(lock.score(), 94.9);
    let report = lock.report(&edited("points = 5.1", "").unwrap());
    assert_eq!(report.score, Some(0.0));
    assert!(report.fails("primitives"));
}

#[test]
fn hiding_keeps_each_item_pointing_at_its_own_check() {
    let later =
        "[[scenario]]\nname = \"later\"\npoints = { mutual_exclusion = 1 }\n[[requirement]]";
    let assignment = edited("[[requirement]]", later).unwrap();
    let mut report = SOUND.report(&assignment);
    report.checks.push(CheckReport { id: Check::Trylock, ..report.checks[0].clone() });
    report.rubric.iter_mut().find(|item| item.id.starts_with("later")).unwrap().check = Some(4);
    let shown = report.without_hidden();
    let item = shown.rubric.iter().find(|item| item.id.starts_with("later")).unwrap();
    assert_eq!(shown.checks[item.check.unwrap()].id, Check::Trylock);
}

fn any_lock() -> impl Strategy<Value = Lock> {
    use {Primitive::*, Verdict::*};
    let verdict = prop::sample::select(vec![Pass, Pass, Pass, Fail, Inconclusive, Skipped]);
    let primitive = || prop::sample::select(vec![Exchange, Yield, Futex]);
    let hidden = prop::sample::select(vec![Yield, Futex]);
    (prop::array::uniform4(verdict), 5..15u8, primitive(), hidden).prop_map(
        |(verdicts, transfers, primitive, hidden_primitive)| Lock {
            verdicts,
            transfers: transfers.into(),
            primitive,
            hidden_primitive,
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn before_release_nothing_depends_on_the_hidden_scenario(lock in any_lock()) {
        let lucky = Lock { hidden_primitive: Primitive::Yield, ..lock.with(3, Verdict::Pass) };
        let shown = lock.report(&sample()).without_hidden();
        prop_assert_eq!(&shown, &lucky.report(&sample()).without_hidden());
        prop_assert_eq!((shown.max_score, shown.hidden_points), (Some(85.1), Some(14.9)));
        prop_assert_eq!(shown.without_hidden(), shown);
    }

    #[test]
    fn passing_one_more_check_never_lowers_a_score(lock in any_lock(), position in 0..4usize) {
        prop_assert!(lock.with(position, Verdict::Pass).score() >= lock.score());
        prop_assert!((0.0..=100.0).contains(&lock.score()));
    }
}
