//! What the reports on some textbook locks must say beyond their verdicts.

use std::process::Command;

use super::for_each;
use crate::support::corpus::{Row, path, rows};
use crate::support::program::{EXECUTABLE, json, lockgrade};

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
        pinned.args(["-c", &cpu.to_string(), EXECUTABLE, "check", "--format", "json"]);
        let (first, second) =
            (lockgrade("check", &row.path, &[]), pinned.arg(&row.path).output().unwrap());
        let same = first.stdout == second.stdout && json(&first)["checks"].is_array();
        same.then_some(()).ok_or_else(|| row.path.display().to_string())
    });
}

#[test]
fn the_simplest_race_takes_two_threads_and_two_switches() {
    let report = json(&lockgrade("check", &named("bad_check_then_set.c").path, &[]));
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
        let found = json(&lockgrade("check", &row.path, &row.options))["checks"][1]["kind"].clone();
        (found == *kind).then_some(()).ok_or_else(|| format!("{name}: {found}"))
    });
}

#[test]
fn a_spin_counter_adds_no_states() {
    let states = |name| {
        json(&lockgrade("check", &named(name).path, &["--bounded".into()]))["checks"][0]["states"]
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
        let found =
            json(&lockgrade("run", &named(name).path, &["--schedule".into(), (*schedule).into()]))
                ["kind"]
                .clone();
        (found == *kind).then_some(()).ok_or_else(|| format!("{name}: {found}"))
    });
}

/// Release 0.1.0 zeroed all memory, had no bounds, fixed `rand` and the clock, and let any futex
/// wake reach any wait. Its schedules replay on that machine.
#[test]
fn schedules_of_a_kinder_machine_still_replay() {
    let cases = [
        (
            "chance_breaks_the_tie.c",
            "threads=2,rounds=2,check=progress,victim=0:10(011100)*",
            "livelock",
        ),
        ("clock_backoff.c", "threads=3,rounds=2,check=progress,victim=1:010(1)*", "deadlock"),
        (
            "unset_local.c",
            "threads=3,rounds=2,check=starvation_freedom,victim=1:01(100)*",
            "starvation",
        ),
        (
            "uninitialised.c",
            "threads=3,rounds=2,check=bounded_waiting,victim=2:00020{13}1111",
            "overtaking",
        ),
        (
            "bounds_inside_the_lock.c",
            "threads=3,rounds=2,check=bounded_waiting,victim=2:20{8}111",
            "overtaking",
        ),
        (
            "private_mismatch.c",
            "threads=3,rounds=2,check=starvation_freedom,victim=1:01(10001)*",
            "starvation",
        ),
        (
            "statistic_is_printed.c",
            "threads=3,rounds=2,check=progress,victim=1:0110011()*",
            "lost_wakeup",
        ),
    ];
    for_each(&cases, |(name, schedule, kind)| {
        let options = ["--schedule".into(), format!("v1,{schedule}")];
        let found = json(&lockgrade("run", &path("pitfalls").join(name), &options))["kind"].clone();
        (found == *kind).then_some(()).ok_or_else(|| format!("{name}: {found}"))
    });
}
