//! The report of `lockgrade check` as text.

use lockgrade::present;

use super::{check, corpus, lockgrade};

#[test]
fn a_failure_is_shown_in_columns_with_its_loop() {
    let output =
        lockgrade("check", &corpus("locks/bad_both_interested.c"), "--threads 2 --only progress");
    // The number of states follows the search's reductions, which are not the subject here.
    let (_, failure) = output.stdout.split_once("Failure 1").unwrap();
    insta::assert_snapshot!(failure);
}

#[test]
fn a_graded_report_has_every_item_the_benchmarks_and_the_score() {
    let report = check(&corpus("locks/test_and_set.c"), "--assignment spinlock");
    let plain = present::plain_text(&report);
    assert!(report.rubric.iter().all(|item| plain.contains(&item.title)), "{plain}");
    assert!(
        plain.contains("Jain's fairness index") && plain.ends_with("Score: 100 / 100\n"),
        "{plain}"
    );
    assert!(present::text(&report).contains('\x1b') && !plain.contains('\x1b'));
}
