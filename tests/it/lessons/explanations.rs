//! The sentences for each wrong lock. Read a changed snapshot before accepting it: it must be
//! true of its lock, and must not say what to write instead.

use std::collections::BTreeSet;
use std::fmt::Write;

use lockgrade_assignments::{Assignment, Report};
use lockgrade_checker::explain::title;

use super::{check, corpus, written};

fn explanations(report: &Report) -> String {
    let failures =
        report.checks.iter().filter_map(|check| Some((check.kind?, check.lesson.as_ref()?)));
    failures.map(|(kind, lesson)| format!("  {}: {}\n", title(kind), lesson.summary)).collect()
}

/// Explains every failure that a folder's `expected.tsv` lists, in files whose name passes.
fn explain_corpus(folder: &str, wanted: impl Fn(&str) -> bool) -> String {
    let table = std::fs::read_to_string(corpus(folder).join("expected.tsv")).unwrap();
    let mut text = String::new();
    for row in table.lines().skip(1) {
        let [file, options, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let failing: Vec<&str> =
            expected.split(' ').filter_map(|one| one.strip_suffix("=fail")).collect();
        if wanted(file) && !failing.is_empty() {
            let report = check(
                &corpus(folder).join(file),
                &format!("{options} --only {}", failing.join(",")),
            );
            let explained = explanations(&report);
            assert_eq!(explained.lines().count(), failing.len(), "{file}: {explained}");
            writeln!(text, "{file} {options}\n{explained}").unwrap();
        }
    }
    text
}

#[test]
fn broken_locks() {
    insta::assert_snapshot!(explain_corpus("locks", |file| file.starts_with("bad_")));
}

#[test]
fn unfair_locks_and_locks_on_the_wrong_machine() {
    insta::assert_snapshot!(explain_corpus("locks", |file| !file.starts_with("bad_")));
}

#[test]
fn locks_as_typed() {
    insta::assert_snapshot!(explain_corpus("as-typed", |_| true));
}

#[test]
fn pitfalls() {
    insta::assert_snapshot!(explain_corpus("pitfalls", |_| true));
}

#[test]
fn reader_writer_locks() {
    insta::assert_snapshot!(explain_corpus("rwlocks", |_| true));
}

const SPIN: &str =
    "void lock(int *l) { while (TestAndSet(l, 1)) {} }\nvoid unlock(int *l) { *l = 0; }\n";

/// Options and source for the failures that no lock in the corpus has.
const OTHER_FAILURES: [(&str, &[&str]); 12] = [
    (
        "--only mutual_exclusion",
        &["void lock(int **l) {\n int *p = *l;\n *p = 1;\n}\nvoid unlock(int **l) {}"],
    ),
    (
        "--only mutual_exclusion",
        &[
            "#include <assert.h>\nvoid lock(int *l) {\n assert(!TestAndSet(l, 1));\n}\nvoid unlock(int *l) { *l = 0; }",
        ],
    ),
    (
        "--only mutual_exclusion",
        &[
            "#include <stdlib.h>\ntypedef struct { int busy; } cell;\nstatic cell *c;\nvoid init(void) { c = calloc(1, 4); }\n\
           void lock(void) { while (TestAndSet(&c->busy, 1)) {} }\nvoid unlock(void) { free(c); }",
        ],
    ),
    (
        "--only mutual_exclusion --spurious",
        &[
            "void lock(int *l) {\n if (FetchAndAdd(&l[0], 1)) futex_wait(&l[1], 0);\n}\nvoid unlock(int *l) { for (;;) {} }",
        ],
    ),
    ("--only trylock", &[SPIN, "int trylock(int *l) { lock(l); return 1; }"]),
    (
        "--only trylock",
        &[
            SPIN,
            "static int tried;\nint trylock(int *l) { return !TestAndSet(&tried, 1) && !TestAndSet(l, 1); }",
        ],
    ),
    (
        "--only memory_order",
        &["void lock(int *l) { while (__atomic_exchange_n(l, 1, __ATOMIC_RELAXED)) {} }\n\
           void unlock(int *l) { __atomic_store_n(l, 0, __ATOMIC_RELEASE); }"],
    ),
    (
        "--only independence --locks 2",
        &[
            "static int busy;\nvoid lock(int *l) { while (TestAndSet(&busy, 1)) {} }\nvoid unlock(int *l) { busy = 0; }",
        ],
    ),
    ("--only priority_inversion --priorities", &[SPIN]),
    (
        "--only priority_inversion --priorities",
        &["void lock(int *l) { while (TestAndSet(l, 1)) futex_wait(l, 1); }\n\
           void unlock(int *l) { *l = 0; futex_wake(l, MAX_THREADS); }"],
    ),
    ("--only interrupt_masking,owner_checks", &[SPIN]),
    (
        "--only interrupt_masking",
        &[
            "void lock(int *l) { DisableInterrupts(); while (TestAndSet(l, 1)) {} }\nvoid unlock(int *l) { *l = 0; }",
        ],
    ),
];

#[test]
fn the_remaining_kinds_of_failure() {
    let mut text = String::new();
    let mut kinds = BTreeSet::new();
    for (options, source) in OTHER_FAILURES {
        let (_folder, path) = written("lock.c", source.concat());
        let report = check(&path, options);
        assert!(!report.passed(), "{options}: {source:?}");
        kinds.extend(report.checks.iter().filter_map(|check| check.kind));
        writeln!(text, "{options}\n{}\n{}", source.concat().trim_end(), explanations(&report))
            .unwrap();
    }
    assert_eq!(kinds.len(), 10, "{kinds:?}");
    insta::assert_snapshot!(text);
}

/// The built-in assignments' wrong solutions for causes that the corpus lacks.
#[test]
fn wrong_solutions_of_assignments() {
    let mut text = String::new();
    for (assignment, solution) in [
        ("futex", "trusts_the_wakeup.c"),
        ("interrupts", "spins_with_interrupts_off.c"),
        ("kernel-spinlock", "does_not_count.c"),
        ("llsc", "retries_only_the_store.c"),
        ("lock-ordering", "argument_order.c"),
        ("lock-ordering", "source_only.c"),
        ("mcs", "abandons_successor.c"),
        ("park-queue", "frees_and_wakes.c"),
        ("peterson-tso", "fence_between_stores.c"),
        ("priority-ceiling", "drops_too_early.c"),
        ("sleep-queue", "drops_guard_first.c"),
    ] {
        let files =
            &Assignment::built_in(assignment).unwrap().staff_only().wrong_solutions()[solution];
        let (_folder, path) = written(solution, files.values().next().unwrap());
        let report = check(&path, &format!("--assignment {assignment}"));
        let explained = explanations(&report);
        let mut different: Vec<&str> = explained.lines().collect();
        different.dedup();
        writeln!(text, "{assignment}/{solution}\n{}\n", different.join("\n")).unwrap();
    }
    insta::assert_snapshot!(text);
}

#[test]
fn the_check_then_set_race_is_small() {
    let report = check(&corpus("locks/bad_check_then_set.c"), "--only mutual_exclusion");
    let lesson = report.checks[0].lesson.as_ref().unwrap();
    assert_eq!((lesson.threads, lesson.steps), (2, 4));
    assert!(lesson.switches <= 2);
    assert_eq!(
        lesson.summary,
        "T0 read `l->busy` as 0 at line 7; before it stored 1 at line 8, T1 read 0 too. Both entered."
    );
}

#[test]
fn a_long_prefix_is_folded_and_the_loop_is_marked() {
    let report = check(&corpus("locks/bad_ticket_wraps.c"), "--only progress");
    let lesson = report.checks[0].lesson.as_ref().unwrap();
    assert!(lesson.steps > 1000 && lesson.rows.len() < 20, "{lesson:?}");
    assert_eq!(lesson.rows.iter().map(|row| row.folded.max(1)).sum::<u64>(), lesson.steps);
    assert_eq!(lesson.rows[lesson.loop_start.unwrap()].text, "reads `l->serving` as 0");
}
