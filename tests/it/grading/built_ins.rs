//! The built-in assignments give right and wrong locks what they deserve.

use lockgrade::grading;
use lockgrade_sandbox::{File, compile};

use super::*;

fn losses(report: &Report) -> Vec<String> {
    let lost = report.rubric.iter().filter(|item| item.points < item.max_points);
    lost.map(|item| format!("{}: {}", item.id, item.detail)).collect()
}

#[test]
fn references_pass_and_starters_and_wrong_solutions_do_not() {
    let mut problems = Vec::new();
    for assignment in Assignment::built_ins() {
        let name = assignment.name();
        let verification = grading::verify(&Grader::new(EXECUTABLE), &assignment).unwrap();
        let broken = verification.claims.iter().filter(|claim| !claim.holds);
        problems.extend(broken.map(|claim| format!("{name} {}: {}", claim.subject, claim.finding)));
        if verification.figures.as_ref() != assignment.reference_figures() {
            problems.push(format!(
                "stale figures: run `lockgrade assignment verify assignments/built-in/{name}`"
            ));
        }
    }
    assert!(problems.is_empty(), "{problems:#?}");
}

#[test]
fn every_row_of_the_score_table_holds() {
    let table = std::fs::read_to_string(in_repository("tests/corpus/scores.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(rows.len() >= 36);
    let wrong = rows.iter().filter_map(|row| {
        let report = grade(corpus_lock(row[1]), row[0]);
        let earned = match report.score.unwrap() {
            0.0 => "zero",
            100.0 => "full",
            _ => "less",
        };
        (earned != row[2]).then(|| format!("{row:?} earned {earned}: {:?}", losses(&report)))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), Vec::<String>::new());
}

/// Each file in `sound/` is named `ASSIGNMENT.WHAT_IS_DIFFERENT.c`.
#[test]
fn other_sound_solutions_earn_full_marks_as_source_and_as_optimised_modules() {
    let (mut problems, mut graded) = (Vec::new(), 0);
    for entry in in_repository("tests/it/grading/sound").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let assignment = name.split('.').next().unwrap();
        let source = Submission::read(&path).unwrap();
        let options = compile::Options { optimized: true, ..compile::Options::default() };
        let bytes = compile::build(&source, &options).unwrap().wasm;
        let module = Submission { files: vec![File { name: "lock.wasm".into(), bytes }] };
        for (form, submission) in [("source", source), ("module", module)] {
            let mut report = grade(submission, assignment);
            // A module has lost its memory orders, as that assignment's handout warns.
            report.rubric.retain(|item| form == "source" || !item.id.ends_with(".memory_order"));
            let found = losses(&report).into_iter().chain(report.warnings);
            problems.extend(found.map(|problem| format!("{name} as {form}: {problem}")));
            graded += 1;
        }
    }
    assert!(graded >= 44 && problems.is_empty(), "{problems:#?}");
}

#[test]
fn a_peterson_lock_that_uses_an_exchange_is_told_where_and_why() {
    let report = grade(corpus_lock("test_and_set.c"), "peterson");
    assert_eq!(report.score, Some(0.0));
    let message = &report.broken_rules[0].message;
    assert!(message.starts_with("test_and_set.c:7: the lock uses an atomic exchange"), "{message}");
    assert!(message.contains("needs no help"), "{message}");
}

#[test]
fn primitives_outside_acquire_and_release_are_not_held_against_a_lock() {
    let mut submission = corpus_lock("peterson.c");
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
    assert_eq!(
        report.rubric[0].withheld.as_deref(),
        Some("no points, because no thread can ever take the lock")
    );
}
