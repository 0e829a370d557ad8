//! `lockgrade check` and `lockgrade assignments`, as scripts use them.

use std::os::unix::fs::PermissionsExt;

use lockgrade_sandbox::Error;
use serde_json::{Value, json};

use super::*;

fn check(arguments: &str) -> Outcome {
    lockgrade(&corpus::path("locks"), &format!("check {arguments}"))
}

fn ids(report: &Value) -> Vec<&str> {
    report["checks"].as_array().unwrap().iter().map(|check| check["id"].as_str().unwrap()).collect()
}

#[test]
fn a_failure_exits_1_with_a_schedule_and_without_a_score_or_timings() {
    let outcome = check("bad_check_then_set.c --format json");
    let report = outcome.json();
    let first = &report["checks"][0];
    assert_eq!(outcome.status, 1);
    assert_eq!((&first["id"], &first["verdict"]), (&json!("mutual_exclusion"), &json!("fail")));
    assert!(first["schedule"].is_string() && first["states"].is_u64());
    assert_eq!(report["checks"][1]["verdict"], "skipped");
    assert!(report.get("score").is_none() && report.get("timings").is_none());
}

#[test]
fn an_assignment_gives_a_score_and_the_same_bytes_every_time() {
    let outcome = check("ticket.c --assignment ticket --format json");
    let report = outcome.json();
    assert_eq!(outcome.status, 0);
    assert_eq!((&report["score"], &report["max_score"]), (&json!(100), &json!(100)));
    assert_eq!(report["assignment"]["version"], Assignment::built_in("ticket").unwrap().version());
    assert!(report["benchmarks"]["reference"]["runs"]["many_cpus"]["entries"].is_array());
    assert_eq!(outcome.stdout, check("ticket.c --assignment ticket --format json").stdout);
}

#[test]
fn flags_override_an_assignment_and_the_report_says_so() {
    let flags = "--assignment peterson --memory tso --rounds 1 --only mutual_exclusion";
    let report = check(&format!("peterson.c {flags} --format json --timings")).json();
    assert_eq!(ids(&report), ["mutual_exclusion"]);
    assert_eq!(report["checks"][0]["scenario"]["threads"], 2);
    assert_eq!((&report["score"], &report["max_score"]), (&json!(0), &json!(35)));
    assert!(report["warnings"][0].as_str().unwrap().contains("not the grade"));
    assert!(report["timings"]["search"].is_number());
}

#[test]
fn an_unusable_call_exits_2_and_says_why_in_text_and_in_json() {
    for (arguments, words) in [
        ("nowhere.c", "nowhere.c"),
        ("ticket.c --threads 9", "use 1 to 8"),
        ("ticket.c --rounds 0", "use 1 to 100"),
        ("ticket.c --only fairness", "starvation_freedom"),
        ("ticket.c --memory arm", "tso"),
        ("ticket.c --entry lock", "ROLE=NAME"),
        ("ticket.c --entry lock=missing", "missing"),
        ("ticket.c --assignment tickets", "park-queue"),
        ("ticket.c --assignment .", "has no assignment.toml"),
        ("ticket.c --assignment ticket --only sleeps", "does not check sleeps"),
        ("ticket.c --only progress --html nowhere/report.html", "cannot write"),
    ] {
        let outcome = check(&format!("{arguments} --format json"));
        assert_eq!(outcome.status, 2, "{arguments}");
        assert!(outcome.stderr.contains(words), "{arguments}: {}", outcome.stderr);
        assert!(outcome.json()["error"]["message"].as_str().unwrap().contains(words));
    }
}

#[test]
fn piped_text_has_no_colour_and_html_goes_to_its_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.c"), &corpus::lock("bad_park_race.c").files[0].bytes)
        .unwrap();
    let outcome = lockgrade(folder.path(), "check a.c --assignment park-queue --html a.html");
    assert_eq!((outcome.status, outcome.stderr.as_str()), (1, ""));
    assert!(outcome.stdout.contains("Progress") && !outcome.stdout.contains('\x1b'));
    assert!(std::fs::read_to_string(folder.path().join("a.html")).unwrap().contains("Progress"));
}

#[test]
fn a_lock_that_breaks_at_o2_is_warned_and_keeps_its_points() {
    for (file, assignment, variable) in [
        ("ticket.c", "ticket", "Declare `l->serving` atomic"),
        ("peterson.c", "peterson", "Declare `defers` and `wants[]` atomic"),
        ("stack_flag_queue.c", "spinlock", "Declare `l->gate` and `me.go` atomic"),
        ("mcs.c", "mcs", "Declare `l->nodes[].behind` and `l->nodes[].blocked` atomic"),
    ] {
        let report = grade(corpus::lock(file), assignment);
        let [warning] = &report.warnings[..] else { panic!("{file}: {:?}", report.warnings) };
        assert!(warning.contains("-O2") && warning.contains(variable), "{warning}");
        assert_eq!(report.score, Some(100.0));
    }
    assert_eq!(check("ticket.c --optimized --only progress").status, 1);
}

#[test]
fn a_lock_that_is_atomic_or_wrong_anyway_gets_no_such_warning() {
    for file in ["c11_flag.c", "bad_ticket_plain_add.c"] {
        assert_eq!(grade(corpus::lock(file), "spinlock").warnings, Vec::<String>::new());
    }
}

#[test]
fn only_a_search_that_ran_out_of_budget_needs_review() {
    let review = |flags: &str| {
        let outcome = check(&format!("ticket.c --assignment ticket --format json{flags}"));
        serde_json::from_str::<Report>(&outcome.stdout).unwrap().needs_review()
    };
    assert!(!review(""));
    assert!(review(" --only mutual_exclusion --bounded --max-states 50"));
}

#[test]
fn a_killed_child_is_retried_and_is_never_a_score() {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new(corpus::lock("c11_flag.c"), Assignment::built_in("spinlock").unwrap());
    let dying = |deaths: usize| {
        let (script, log) = (folder.path().join(format!("{deaths}")), folder.path().join("log"));
        std::fs::write(&log, "").unwrap();
        let text = format!(
            "#!/bin/sh\necho >> '{log}'\n\
             [ \"$(/usr/bin/wc -l < '{log}')\" -gt {deaths} ] || kill -KILL $$\n\
             exec '{EXECUTABLE}' \"$@\"\n",
            log = log.display()
        );
        // Copied by another process, or a neighbouring test's fork could keep the file busy.
        std::fs::write(script.with_extension("txt"), text).unwrap();
        Command::new("cp").arg(script.with_extension("txt")).arg(&script).status().unwrap();
        std::fs::set_permissions(&script, std::fs::Permissions::from_mode(0o755)).unwrap();
        Grader::new(script).grade(&job)
    };
    assert_eq!(dying(1).unwrap().score, Some(100.0));
    assert!(matches!(dying(2), Err(Error::Fault(_))));
}

#[test]
fn the_assignments_are_listed_without_their_solutions() {
    let outcome = lockgrade(Path::new("."), "assignments --format json");
    let listed = outcome.json();
    assert_eq!(listed.as_array().unwrap().len(), 30);
    assert!(listed.as_array().unwrap().iter().any(|entry| entry["name"] == "ticket"));
    assert!(!outcome.stdout.contains("void "));
    assert_eq!(lockgrade(Path::new("."), "assignments").stdout.lines().count(), 30);
}
