//! What a report says that it covered, and when its score is provisional.

use lockgrade_checker::{Check, Halt, Verdict, sim};
use lockgrade_sandbox::{Program, build};

use super::*;

fn check(arguments: &str) -> Outcome {
    lockgrade(&corpus::path(""), &format!("check {arguments}"))
}

/// Text with its lines joined, as it was before it was wrapped.
fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_search_that_runs_out_of_budget_finishes_smaller_ones_and_is_provisional() {
    let call = "locks/bakery.c --assignment bakery --bounded --max-states 20000";
    let text = unwrapped(&check(call).stdout);
    assert!(text.contains("(provisional)") && text.contains("to review"), "{text}");
    assert!(
        text.contains("every schedule of any 2 threads x 2 rounds and of 3 threads x 1 round"),
        "{text}"
    );
    assert_eq!(check(&format!("{call} --format json")).json()["provisional"], true);
}

#[test]
fn a_smaller_scenario_shows_a_failure_that_the_budget_would_hide() {
    let call = "locks/bad_bakery_no_wait.c --threads 6 --bounded --max-states 3000 --format json";
    assert_eq!(check(call).json()["checks"][0]["verdict"], "fail");
}

#[test]
fn a_whole_search_is_not_provisional_and_names_the_other_numbers_of_threads() {
    let report = grade(corpus::lock("test_and_set.c"), "spinlock");
    assert!(!report.provisional);
    assert!(report.coverage[0].starts_with("With 1, 2, 4"), "{:?}", report.coverage);
    assert!(report.coverage.concat().contains("8 threads"), "{:?}", report.coverage);
}

#[test]
fn a_wrap_of_32_bits_is_a_warning_where_the_rubric_does_not_ask_for_it() {
    let report = grade(corpus::lock("../pitfalls/wrap_32.c"), "spinlock");
    assert_eq!(report.score, Some(100.0));
    let is_of_wrap = |warning: &String| warning.contains("wrapped round from 4294967295 to 0");
    assert!(report.warnings.iter().any(is_of_wrap), "{:?}", report.warnings);
}

#[test]
fn threads_that_a_benchmark_strands_fail_progress() {
    let submission = corpus::lock("../pitfalls/many_threads.c");
    let bound = build::bind(&submission, &Default::default(), None).unwrap();
    let program = Program::of(&bound).unwrap();
    let limits = sim::Limits { threads: 8, cpus: 8, pairs: false };
    let mut findings = Vec::new();
    let measure = |experiment: sim::Experiment| {
        let mut guest = program.guest(&experiment.scenario()).unwrap();
        let run = sim::run(&mut guest, experiment)?;
        findings.extend(run.finding);
        Ok::<_, Halt>(run.measurement)
    };
    sim::suite_for(bound.kind(), limits, measure).unwrap();
    assert!(!findings.is_empty());
    assert!(
        findings
            .iter()
            .all(|found| (found.check, found.verdict) == (Check::Progress, Verdict::Fail))
    );
}
