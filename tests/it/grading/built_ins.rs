//! The built-in assignments give right and wrong locks what they deserve.

use lockgrade_sandbox::File;

use super::*;

#[test]
fn a_peterson_lock_that_uses_an_exchange_is_told_where_and_why() {
    let report = grade(corpus::lock("test_and_set.c"), "peterson");
    assert_eq!(report.score, Some(0.0));
    let message = &report.broken_rules[0].message;
    assert!(message.starts_with("test_and_set.c:7: the lock uses an atomic exchange"), "{message}");
    assert!(message.contains("needs no help"), "{message}");
}

#[test]
fn primitives_outside_acquire_and_release_are_not_held_against_a_lock() {
    let mut submission = corpus::lock("peterson.c");
    submission.files[0].bytes.extend(
        b"void lock_init(void) { TestAndSet(&defers, 0); }\n\
          int main(void) { return FetchAndAdd(&defers, 1); }\n",
    );
    assert_eq!(grade(submission, "peterson").score, Some(100.0));
}

#[test]
fn a_lock_that_breaks_only_with_eight_threads_fails_exclusion_with_a_schedule() {
    let code = "static int held;\n\
                void lock(void) { while (thread_id() < 7 && TestAndSet(&held, 1)) {} }\n\
                void unlock(void) { held = 0; }\n";
    let files = vec![File { name: "lock.c".into(), bytes: code.into() }];
    let report = grade(Submission { files }, "spinlock");
    let failure = report.checks.last().unwrap();
    assert!(report.fails("mutual_exclusion") && failure.schedule.is_some());
    assert_eq!(failure.scenario.threads, 8);
    let scored = report.rubric.iter().filter(|item| item.points > 0.0);
    assert!(scored.clone().all(|item| item.check.is_some()), "{:?}", Vec::from_iter(scored));
}

#[test]
fn keeping_everybody_out_earns_nothing() {
    let code = "void lock(int *l) { while (TestAndSet(l, 1) < 2) {} }\n\
                void unlock(int *l) { *l = 0; }\n";
    let files = vec![File { name: "lock.c".into(), bytes: code.into() }];
    let report = grade(Submission { files }, "spinlock");
    assert_eq!(report.score, Some(0.0));
    let exclusion = report.rubric.iter().find(|item| item.id == "three_threads.mutual_exclusion");
    assert_eq!(
        exclusion.unwrap().withheld.as_deref(),
        Some("no points, because no thread can ever take the lock")
    );
}

#[test]
fn a_violation_that_only_a_benchmark_meets_costs_the_points_for_exclusion() {
    let report = grade(corpus::lock("../rwlocks/rw_four_slots.c"), "rwlock");
    let earned = report.rubric.iter().filter(|item| item.points > 0.0);
    assert_eq!(earned.map(|item| item.id.as_str()).collect::<Vec<_>>(), ["shows.readers_overlap"]);
    assert!(report.fails("four_threads.mutual_exclusion"));
}
