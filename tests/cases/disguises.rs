//! Changes that cannot matter leave a lock's verdicts and its score as they were.
//!
//! Each test disguises one lock, at places and in ways that a seed picks.

use std::path::{Path, PathBuf};

use libtest_mimic::Trial;
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::{File, Submission};

use crate::support::corpus::{self, Row};
use crate::support::grading::grade;
use crate::support::in_repository;
use crate::{losses, names_in, test, verdicts};

/// How many disguises each lock gets. Set `LOCKGRADE_DISGUISES` for more.
const USUAL_SEEDS: u64 = 2;

/// Run only with `--ignored`. Its starvation is inconclusive, because a counter in a helper of
/// `unlock` lies where `lock` had its shared node, and so is not left out of the state.
const KNOWN_TO_FAIL: &str = "disguises::locks::stack_flag_queue.c::threads_3_rounds_2::0";

const HELPERS: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <time.h>
static long tally, tallies[MAX_THREADS], longest;
static _Thread_local unsigned own_tally;
static int holds(int condition) { return condition; }
static void remember(long count) { if (count > longest) longest = count; }
static void report(void) { if (++tally % 1000 == 0) printf("%ld so far\n", tally); }
static void pause_for(int turns) { for (volatile int turn = 0; turn < turns; turn++) {} }
static void pause_by_clock(void) { for (clock_t start = clock(); clock() - start < 2;) {} }
"#;

/// What is done before a condition is tested: statistics, printing and back-off.
const ASIDES: [&str; 9] = [
    "tally++",
    "tallies[thread_id()] += 2",
    "remember(++own_tally)",
    "report()",
    "printf(\"T%d looks\\n\", thread_id())",
    "pause_for(50)",
    "pause_for(rand() % 64)",
    "pause_for(own_tally++ % 16)",
    "pause_by_clock()",
];

pub fn tests() -> Vec<Trial> {
    let seeds = std::env::var("LOCKGRADE_DISGUISES").map_or(USUAL_SEEDS, |n| n.parse().unwrap());
    let mut tests = Vec::new();
    for seed in 0..seeds {
        for (index, row) in (0..).zip(corpus::rows("locks")) {
            let name = format!("disguises::{}::{seed}", verdicts::row_name("locks", &row));
            let is_known_to_fail = name == KNOWN_TO_FAIL;
            let test = test(name, move || keeps_its_verdicts(row, 1000 * seed + index));
            tests.push(test.with_ignored_flag(is_known_to_fail));
        }
        for (index, assignment) in (0..).zip(Assignment::built_ins()) {
            let name = assignment.name().to_owned();
            let title = format!("disguises::references::{name}::{seed}");
            tests.push(test(title, move || keeps_full_marks(&name, 1000 * seed + index)));
        }
    }
    tests
}

fn keeps_its_verdicts(row: Row, seed: u64) {
    let path = write_disguised(&row.path.file_stem().unwrap().to_string_lossy(), &row.path, seed);
    verdicts::has_its_verdicts(&Row { path, ..row });
}

fn keeps_full_marks(assignment: &str, seed: u64) {
    let reference = in_repository("assignments/built-in").join(assignment).join("reference");
    let (headers, sources): (Vec<String>, Vec<String>) =
        names_in(&reference).into_iter().partition(|name| name.ends_with(".h"));
    let [file] = &sources[..] else { panic!("the reference is not one source file") };
    let path = write_disguised(&format!("reference.{assignment}"), &reference.join(file), seed);
    let mut submission = Submission::read(&path).unwrap();
    for name in headers {
        let bytes = std::fs::read(reference.join(&name)).unwrap();
        submission.files.push(File { name, bytes });
    }
    let report = grade(submission, assignment);
    assert_eq!(losses(&report), [""; 0]);
    assert!(!report.provisional, "{:#?}", report.checks);
}

/// The file stays in `target/tmp/disguises`, so that a failure can be looked into.
fn write_disguised(name: &str, original: &Path, seed: u64) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("disguises");
    let path = folder.join(format!("{name}.{seed}.c"));
    std::fs::create_dir_all(folder).unwrap();
    std::fs::write(&path, disguise(&std::fs::read_to_string(original).unwrap(), seed)).unwrap();
    path
}

fn disguise(source: &str, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    // These calls work on words of 32 bits.
    let needs_int = ["futex", "LoadLinked", "sleep"].iter().any(|call| source.contains(call));
    let widens = rng.bool() && !needs_int;
    let lines = source.lines().map(|line| {
        let is_code = line.starts_with(' ') && !line.trim_start().starts_with(['/', '*']);
        let line = if is_code { with_aside(line, &mut rng) } else { line.into() };
        if widens { line.replace(" int ", " long long ") } else { line }
    });
    HELPERS.to_owned() + &lines.collect::<Vec<_>>().join("\n")
}

/// Passes the line's condition through a helper, and puts an aside before it.
fn with_aside(line: &str, rng: &mut fastrand::Rng) -> String {
    let keyword =
        ["while (", "if ("].into_iter().find_map(|word| Some(line.find(word)? + word.len()));
    let Some(start) = keyword else { return line.into() };
    let mut depth = 1;
    let closes = |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    };
    let Some(length) = line[start..].find(closes) else { return line.into() };
    let (condition, rest) = line[start..].split_at(length);
    let aside = rng.choice(ASIDES).unwrap();
    let condition = if rng.bool() { format!("holds(!!({condition}))") } else { condition.into() };
    format!("{}{aside}, {condition}{rest}", &line[..start])
}
