use lockgrade_checker::{Check, Coverage, FailureKind, Observed, Technique, Verdict};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::{CheckReport, Evidence, Report};

const RUBRIC: &str = r#"format = 2
name = "sample"
title = "A made-up assignment"

[primitives]
allowed = ["exchange", "fetch_add", "fetch_bitwise", "compare_exchange", "llsc", "fence", "park"]

[[requirement]]
shows = "waiters_sleep"
points = 20

[[scenario]]
name = "main"
points = { mutual_exclusion = 35, progress = 20, bounded_sleeping = 15.5 }

[[scenario]]
name = "secret"
threads = 4
spurious = true
hidden = true
points = { mutual_exclusion = 20, progress = 5 }

[[benchmark]]
title = "Cheap *and* <b>quick</b>"
run = "uncontended"
metric = "throughput"
at_least = 1234.5
points = 9.5

[wrong]
"racy.c" = "mutual_exclusion"
"#;

fn assignment(from: &str, to: &str) -> Result<Assignment, Invalid> {
    assert!(RUBRIC.contains(from), "{from}");
    Assignment::from_files(files(&RUBRIC.replacen(from, to, 1)))
}

/// Made-up findings: the failure, if any, of each of the five checks.
#[derive(Clone, Copy, Debug)]
struct Lock {
    fails: [bool; 5],
    is_reusable: bool,
    sleeps: bool,
}

const RIGHT: Lock = Lock { fails: [false; 5], is_reusable: true, sleeps: true };

impl Lock {
    fn failing(mut self, position: usize) -> Self {
        self.fails[position] = true;
        self
    }

    fn report(self, assignment: &Assignment) -> Report {
        let mut evidence = Evidence::default();
        let mut fails = self.fails.into_iter();
        for (position, trial) in assignment.trials().into_iter().enumerate() {
            for (&id, fails) in trial.request.checks.iter().zip(&mut fails) {
                let kind = match id {
                    Check::MutualExclusion => FailureKind::BothEntered,
                    Check::Progress => FailureKind::LostWakeup,
                    _ => FailureKind::Overtaking,
                };
                let check = CheckReport {
                    id,
                    verdict: if fails { Verdict::Fail } else { Verdict::Pass },
                    coverage: Coverage::Exhaustive,
                    within_budget: false,
                    states: 1,
                    scenario: trial.request.scenario,
                    note: None,
                    kind: fails.then_some(kind),
                    schedule: None,
                    lesson: None,
                    hidden: trial.hidden,
                };
                evidence.add_check(Some(position), check);
            }
        }
        let mut observed = Observed::default();
        observed.is_reusable = self.is_reusable;
        observed.keeps_others_out = true;
        observed.techniques.extend(self.sleeps.then_some(Technique::WaitersSleep));
        observed.primitives.extend(self.sleeps.then_some(lockgrade_checker::Primitive::Park));
        evidence.add_observed(Some(observed));
        evidence.into_report(Some(assignment), &[])
    }

    fn shown(self) -> Report {
        self.report(&assignment("", "").unwrap()).without_hidden()
    }
}

#[test]
fn a_sound_lock_that_ignores_the_task_is_capped_and_told_what_is_missing() {
    let report = Lock { sleeps: false, ..RIGHT }.shown();
    assert_eq!(report.score, Some(15.0));
    assert_eq!(
        report.capped.as_deref(),
        Some(
            "The lock earns at most 15%, because it does not do the task: a thread that finds \
             the lock held never falls asleep."
        )
    );
    assert!(report.fails("shows.waiters_sleep") && !report.passed());
}

#[test]
fn a_rubric_can_give_nothing_for_ignoring_the_task() {
    let strict = assignment("[primitives]", "off_task_percent = 0\n[primitives]").unwrap();
    assert_eq!(Lock { sleeps: false, ..RIGHT }.report(&strict).score, Some(0.0));
}

#[test]
fn an_attempt_keeps_its_points_up_to_the_cap_of_its_fault() {
    assert_eq!(RIGHT.failing(1).shown().score, Some(50.0));
    assert_eq!(RIGHT.failing(0).shown().score, Some(20.0));
    let both = RIGHT.failing(1).failing(3).report(&assignment("", "").unwrap());
    assert_eq!((both.score, both.without_hidden().score), (Some(25.0), Some(50.0)));
    assert_eq!(Lock { is_reusable: false, ..RIGHT.failing(1) }.shown().score, Some(10.0));
    assert_eq!(Lock { sleeps: false, ..RIGHT.failing(0) }.shown().score, Some(0.0));
}

#[test]
fn a_check_whose_subject_never_happens_earns_nothing() {
    let no_task =
        assignment("[[requirement]]\nshows = \"waiters_sleep\"\npoints = 20", "").unwrap();
    let report = Lock { sleeps: false, ..RIGHT }.report(&no_task);
    let item = report.rubric.iter().find(|item| item.id == "main.bounded_sleeping").unwrap();
    assert_eq!((item.verdict, item.points), (Verdict::Pass, 0.0));
    assert_eq!(item.withheld.as_deref(), Some("no points, because no waiter ever falls asleep"));
}

#[test]
fn a_lock_that_could_not_be_watched_is_not_capped_but_listed_for_review() {
    let mut evidence = Evidence::default();
    evidence.add_observed(None);
    let report = evidence.into_report(Some(&assignment("", "").unwrap()), &[]);
    assert_eq!((report.rubric[0].verdict, &report.capped), (Verdict::Inconclusive, &None));
    assert!(report.provisional);
}

#[test]
fn the_handout_tells_every_number_and_ban_but_no_hidden_scenario() {
    let assignment = assignment("", "").unwrap();
    let handout = assignment.handout();
    for words in [
        "Write a lock.\n\n## What is graded",
        "**It is a sleeping lock, 20 points.**",
        "**Sleepers are served in turn, 15.5 points.**",
        "3 threads x 2 rounds, a bound of 2",
        "**Cheap \\*and\\* \\<b\\>quick\\</b\\>, 9.5 points.**",
        "at least 1234.5",
        "any of: yield; a futex; a wait queue; interrupt masking; thread priorities; the heap.",
        "**Hidden scenarios, 25 points.** No two threads",
        "does not do the task earns at most 15%",
    ] {
        assert!(handout.contains(words), "{words}\n{handout}");
    }
    assert!(!["secret", "spurious", "4 threads"].iter().any(|words| handout.contains(words)));
}

#[test]
fn the_list_goes_where_the_handout_has_its_place_and_is_never_stored() {
    let mut files = files(RUBRIC);
    files.insert("handout.md".into(), "Before\n\n<!-- what is graded -->\n\nAfter\n".into());
    let assignment = Assignment::from_files(files.clone()).unwrap();
    let handout = assignment.handout();
    assert!(
        handout.starts_with("Before\n\n## What is graded") && handout.ends_with(".\n\nAfter\n")
    );
    assert_eq!(assignment.staff_only().renamed("copy").unwrap()["handout.md"], files["handout.md"]);
}

#[test]
fn a_task_that_no_lock_could_show_is_refused_at_its_line() {
    for (from, to, line, words) in [
        ("format = 2", "format = 1", 9, "waiters_sleep needs format = 2"),
        ("\"waiters_sleep\"", "\"sleeping\"", 9, "`waiters_sleep`"),
        ("\"waiters_sleep\"", "\"readers_overlap\"", 9, "needs kind = \"rwlock\""),
        ("\"waiters_sleep\"", "\"separate_locks\"", 9, "needs a scenario with 2 locks"),
        ("\"waiters_sleep\"", "\"inherits_through_chain\"", 9, "\"nested\""),
        ("\"waiters_sleep\"", "\"waiters_yield\"", 9, "add it to `allowed`"),
        ("shows = \"waiters_sleep\"", "", 8, "name a technique"),
        ("points = 20\n", "uses = [\"park\"]\n", 9, "not both"),
        ("[primitives]", "off_task_percent = 21\n[primitives]", 5, "use 0 to 20"),
    ] {
        let message = assignment(from, to).unwrap_err().to_string();
        assert!(message.starts_with(&format!("assignment.toml:{line}: ")), "{to}: {message}");
        assert!(message.contains(words), "{to}: {message}");
    }
}

fn any_lock() -> impl Strategy<Value = Lock> {
    let fails = prop::array::uniform5(prop::bool::weighted(0.25));
    (fails, prop::bool::weighted(0.8), any::<bool>())
        .prop_map(|(fails, is_reusable, sleeps)| Lock { fails, is_reusable, sleeps })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

    #[test]
    fn before_release_no_cap_gives_a_hidden_failure_away(lock in any_lock()) {
        let mut lucky = lock;
        lucky.fails[3..].fill(false);
        let mut shown = lock.shown();
        shown.checks.clear();
        prop_assert_eq!(shown, Report { checks: Vec::new(), ..lucky.shown() });
    }

    #[test]
    fn no_score_is_over_its_cap_and_doing_the_task_never_lowers_one(lock in any_lock()) {
        let assignment = assignment("", "").unwrap();
        let percent = |lock: Lock| lock.report(&assignment).score.unwrap() / 1.25;
        let caps = [
            (!lock.is_reusable, 10.0),
            (!lock.sleeps, 15.0),
            (lock.fails[0] || lock.fails[3], 25.0),
            (lock.fails[1] || lock.fails[4], 50.0),
        ];
        for (_, most) in caps.into_iter().filter(|&(applies, _)| applies) {
            prop_assert!(percent(lock) <= most);
        }
        let attempt = Lock { sleeps: true, ..lock };
        prop_assert!(percent(attempt) >= percent(lock));
    }
}
