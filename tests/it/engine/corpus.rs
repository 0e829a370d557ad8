//! Every row of every `expected.tsv`, through the command line.

use std::collections::BTreeSet;
use std::process::{Command, Output};

use serde_json::Value;

use super::{Row, for_each, rows};

fn lockgrade(command: &str, row: &Row, options: &[String]) -> Output {
    let mut call = Command::new(env!("CARGO_BIN_EXE_lockgrade"));
    call.arg(command).arg(&row.path).args(options).args(["--format", "json"]).output().unwrap()
}

fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}

fn hold(row: &Row) -> Result<(), String> {
    let ensure = |holds: bool, fault: String| {
        holds
            .then_some(())
            .ok_or_else(|| format!("{} {}: {fault}", row.path.display(), row.options.join(" ")))
    };
    if let [(key, wanted)] = &row.expected[..]
        && key == "rejected"
    {
        let output = lockgrade("check", row, &row.options);
        let message = json(&output)["error"]["message"].to_string();
        return ensure(
            output.status.code() == Some(2) && message.contains(wanted),
            format!("said {message}"),
        );
    }
    let only = row.expected.iter().map(|(check, _)| check.as_str()).collect::<Vec<_>>().join(",");
    let output = lockgrade("check", row, &[&row.options[..], &["--only".into(), only]].concat());
    let report = json(&output);
    let checks = report["checks"].as_array().cloned().unwrap_or_default();
    for (id, allowed) in &row.expected {
        let verdict =
            checks.iter().find(|check| check["id"] == **id).map(|check| &check["verdict"]);
        let right =
            allowed.split('|').any(|allowed| verdict.is_some_and(|verdict| verdict == allowed));
        ensure(right, format!("{id} is {verdict:?}, not {allowed} {}", report["error"]))?;
    }
    let unwell =
        checks.iter().any(|check| check["verdict"] == "fail" || check["verdict"] == "inconclusive");
    ensure(output.status.code() == Some(unwell.into()), format!("ended with {}", output.status))?;
    for check in checks.iter().filter(|check| check["verdict"] == "fail") {
        let schedule = check["schedule"].as_str().unwrap_or_default();
        let replay = lockgrade("run", row, &["--schedule".into(), schedule.into()]);
        let same = replay.status.code() == Some(1) && json(&replay)["kind"] == check["kind"];
        ensure(same, format!("{schedule} does not replay as {}", check["kind"]))?;
    }
    Ok(())
}

fn hold_folder(folder: &str) {
    let rows = rows(folder);
    let listed: BTreeSet<_> = rows.iter().map(|row| row.path.clone()).collect();
    for entry in std::fs::read_dir(rows[0].path.parent().unwrap()).unwrap() {
        let path = entry.unwrap().path();
        assert!(
            listed.contains(&path) || path.ends_with("expected.tsv"),
            "{} has no row",
            path.display()
        );
    }
    for_each(&rows, hold);
}

#[test]
fn textbook_locks() {
    hold_folder("locks");
}

#[test]
fn locks_as_people_type_them() {
    hold_folder("as-typed");
}

#[test]
fn edge_cases() {
    hold_folder("edge-cases");
}

fn named(name: &str) -> Row {
    rows("locks").into_iter().find(|row| row.path.ends_with(name)).unwrap()
}

#[test]
fn a_report_is_the_same_every_time_and_on_one_core() {
    let rows =
        ["park_queue.c", "ticket.c", "stack_flag_queue.c", "bad_bakery_rereads.c"].map(named);
    for_each(&rows, |row| {
        let mut pinned = Command::new("taskset");
        let cpu = (0..)
            .find(|&cpu| rustix::thread::sched_getaffinity(None).unwrap().is_set(cpu))
            .unwrap();
        pinned.args([
            "-c",
            &cpu.to_string(),
            env!("CARGO_BIN_EXE_lockgrade"),
            "check",
            "--format",
            "json",
        ]);
        let (first, second) =
            (lockgrade("check", row, &[]), pinned.arg(&row.path).output().unwrap());
        let same = first.stdout == second.stdout && json(&first)["checks"].is_array();
        same.then_some(()).ok_or_else(|| row.path.display().to_string())
    });
}

#[test]
fn the_simplest_race_takes_two_threads_and_two_switches() {
    let report = json(&lockgrade("check", &named("bad_check_then_set.c"), &[]));
    assert_eq!(
        report["checks"][0]["schedule"],
        "v1,threads=3,rounds=2,check=mutual_exclusion:0110"
    );
}

#[test]
fn the_ways_of_getting_stuck_are_told_apart() {
    let cases = [
        ("bad_both_interested.c", "deadlock"),
        ("bad_park_holds_guard.c", "deadlock"),
        ("bad_park_race.c", "lost_wakeup"),
        ("bad_futex_forgets_sleepers.c", "lost_wakeup"),
        ("bad_livelock.c", "livelock"),
        ("bad_alternation.c", "blocked_by_idle"),
    ];
    for_each(&cases, |(name, kind)| {
        let row = named(name);
        let found = json(&lockgrade("check", &row, &row.options))["checks"][1]["kind"].clone();
        (found == *kind).then_some(()).ok_or_else(|| format!("{name}: {found}"))
    });
}

#[test]
fn a_spin_counter_adds_no_states() {
    let states = |name| {
        json(&lockgrade("check", &named(name), &["--bounded".into()]))["checks"][0]["states"]
            .as_u64()
    };
    assert!(states("test_and_set.c").is_some());
    assert_eq!(states("counts_its_spins.c"), states("test_and_set.c"));
    assert_eq!(states("two_phase.c"), states("futex_three_states.c"));
}

/// What this release wrote must replay in every later one. Add rows; never change one.
#[test]
fn released_schedules_still_replay() {
    let cases = [
        (
            "bad_check_then_set.c",
            "v1,threads=3,rounds=2,check=mutual_exclusion:0110",
            "both_entered",
        ),
        (
            "bad_park_race.c",
            "v1,threads=3,rounds=2,check=progress,victim=1:00001111110{8}1()*",
            "lost_wakeup",
        ),
        (
            "bad_ticket_wraps.c",
            "v1,threads=3,rounds=2,check=progress,victim=0:0{1025}(0)*",
            "deadlock",
        ),
        (
            "two_phase.c",
            "v1,threads=3,rounds=2,check=bounded_sleeping,victim=2:02{102}0000111",
            "overtaking",
        ),
        (
            "yielding.c",
            "v1,threads=3,rounds=2,check=starvation_freedom,victim=1:011(1100)*",
            "starvation",
        ),
    ];
    for_each(&cases, |(name, schedule, kind)| {
        let found = json(&lockgrade(
            "run",
            &named(name),
            &["--schedule".into(), (*schedule).into()],
        ))["kind"]
            .clone();
        (found == *kind).then_some(()).ok_or_else(|| format!("{name}: {found}"))
    });
}
