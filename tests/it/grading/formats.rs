//! An assignment folder of each format, as it was written then. It must score as it did.

use super::*;

const FIXTURES: &str = "tests/fixtures/assignments";

fn scores(format: &str) -> [f64; 4] {
    let assignment = Assignment::read(&in_repository(FIXTURES).join(format)).unwrap();
    ["park_queue.c", "park_stack.c", "bad_park_race.c", "yielding.c"].map(|lock| {
        let job = Job::new(corpus::lock(lock), assignment.clone());
        Grader::new(EXECUTABLE).grade(&job).unwrap().score.unwrap()
    })
}

#[test]
fn format_1_has_no_task_and_no_caps() {
    assert_eq!(scores("format-1"), [100.0, 75.0, 25.0, 90.0]);
}

#[test]
fn format_2_puts_trying_above_not_trying() {
    assert_eq!(scores("format-2"), [100.0, 80.0, 40.0, 15.0]);
}

#[test]
fn verify_says_how_to_make_a_rubric_of_format_1_just() {
    let folder = tempfile::tempdir().unwrap();
    let fixture = in_repository(FIXTURES).join("format-1");
    let run = |arguments: &str| lockgrade(folder.path(), arguments);
    assert_eq!(run(&format!("assignment new old --from {}", fixture.display())).status, 0);
    let outcome = run("assignment verify old");
    assert_eq!(outcome.status, 1);
    for line in [
        "FAIL  lazy/only_once: must earn at most 10%, but earns 25 of 100; set format = 2",
        "FAIL  lazy/yielding: must earn at most 20%, but earns 90 of 100. Unlike the reference, a \
         thread that finds the lock held never falls asleep",
        "add a [[requirement]] with shows = \"waiters_sleep\"",
    ] {
        assert!(outcome.stdout.contains(line), "{line}\n{}", outcome.stdout);
    }

    let allowed = run("assignment verify old --allow-flaws");
    assert!(allowed.status == 0 && allowed.stdout.contains("warn  lazy/yielding"));

    let rubric = folder.path().join("old/assignment.toml");
    let text = std::fs::read_to_string(&rubric).unwrap().replace("format = 1", "format = 2");
    std::fs::write(&rubric, &text).unwrap();
    assert!(run("assignment verify old").stdout.contains("FAIL  lazy/test_and_set"));
    std::fs::write(&rubric, text + "[[requirement]]\nshows = \"waiters_sleep\"\n").unwrap();
    let outcome = run("assignment verify old");
    assert_eq!(outcome.status, 0, "{}", outcome.stdout);
}
