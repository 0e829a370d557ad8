//! `lockgrade run`.

use serde_json::Value;

use super::{Output, check, corpus, lockgrade, written};

fn run(lock: &str, options: &str) -> Output {
    lockgrade("run", &corpus("locks").join(lock), options)
}

fn json(lock: &str, options: &str) -> Value {
    run(lock, &format!("{options} --format json")).json()
}

/// The thread of each step.
fn order(run: &Value) -> String {
    run["lesson"]["rows"].as_array().unwrap().iter().map(|row| row["thread"].to_string()).collect()
}

#[test]
fn a_typed_schedule_prints_each_step() {
    let output = run("bad_check_then_set.c", "--schedule 0101");
    assert_eq!(output.status, 1);
    insta::assert_snapshot!(output.stdout);
}

#[test]
fn a_harmless_schedule_passes_and_counts_its_wasted_steps() {
    assert_eq!(run("bad_check_then_set.c", "--schedule 0011").status, 0);
    let (short, long) =
        (json("ticket.c", "--schedule 0011"), json("ticket.c", "--schedule 001111111"));
    assert_eq!((&long["verdict"], order(&long).as_str()), (&"pass".into(), "001111111"));
    let wasted = |run: &Value| run["lesson"]["wasted_steps"].as_u64().unwrap();
    assert_eq!(wasted(&long), wasted(&short) + 5);
}

#[test]
fn folding_is_asked_for() {
    let folded = json("ticket.c", "--schedule 001111111 --fold");
    assert_eq!(folded["lesson"]["rows"][4]["text"], "repeats that step 5 times");
}

#[test]
fn a_reported_schedule_needs_no_other_option() {
    for (lock, options) in [
        ("peterson.c", "--threads 2 --memory tso --only mutual_exclusion"),
        ("bad_park_race.c", "--only progress"),
        ("stack_flag_queue.c", "--only starvation_freedom"),
    ] {
        let failure = check(&corpus("locks").join(lock), options).checks.remove(0);
        let replayed = json(lock, &format!("--fold --schedule {}", failure.schedule.unwrap()));
        assert_eq!(replayed["verdict"], "fail");
        assert_eq!(replayed["lesson"], serde_json::to_value(failure.lesson).unwrap(), "{lock}");
    }
}

#[test]
fn a_schedule_that_does_not_fit_is_refused_with_its_step() {
    // T1 parks in its seventh step, and nobody unparks it.
    let output = run("bad_park_race.c", "--schedule 0000111111111 --format json");
    assert_eq!(output.status, 2);
    let message = output.json::<Value>()["error"]["message"].to_string();
    assert!(message.contains("at step 12: T1 is asleep"), "{message}");
}

#[test]
fn a_wrong_call_is_refused() {
    for options in
        ["", "--schedule 0x1", "--schedule 01 --seed 1", "--interrupt-every 0", "--schedule 09"]
    {
        let output = run("ticket.c", options);
        assert_eq!((output.status, output.stdout.as_str()), (2, ""), "{options}");
    }
}

#[test]
fn the_timer_switches_every_n_steps() {
    let run = json("ticket.c", "--threads 2 --rounds 1 --interrupt-every 3");
    assert_eq!(order(&run), "0001110111");
    assert_eq!(
        run["lesson"]["summary"],
        "Nothing went wrong in 10 steps. T0 entered once and T1 once."
    );
}

#[test]
fn the_interval_decides_whether_the_race_shows() {
    let status = |every| {
        run("bad_check_then_set.c", &format!("--threads 2 --interrupt-every {every}")).status
    };
    assert_eq!([1, 3].map(status), [1, 0]);
}

#[test]
fn a_seed_repeats_its_run_and_the_printed_schedule_replays_it() {
    let seeded = |seed: u32| json("park_queue.c", &format!("--seed {seed}"));
    let first = seeded(1);
    assert_eq!(first, seeded(1));
    assert_ne!(order(&first), order(&seeded(2)));
    assert_eq!(
        first,
        json("park_queue.c", &format!("--schedule {}", first["schedule"].as_str().unwrap()))
    );
}

#[test]
fn the_timer_reports_a_hang_and_stops_at_its_limit() {
    let hung = json("bad_both_interested.c", "--threads 2 --interrupt-every 1");
    assert_eq!(hung["kind"], "deadlock");
    let endless = json("bad_livelock.c", "--threads 2 --interrupt-every 1 --max-steps 50");
    assert_eq!((&endless["out_of_steps"], &endless["lesson"]["steps"]), (&true.into(), &50.into()));
}

#[test]
fn the_timer_never_blames_a_sound_lock() {
    for (lock, options) in [
        ("peterson_fenced.c", "--threads 2 --memory tso"),
        ("futex_three_states.c", "--spurious"),
        ("two_phase.c", ""),
        ("mcs.c", "--memory tso"),
        ("interrupts.c", "--cpus 1"),
        ("linked_conditional.c", ""),
    ] {
        for timer in ["--interrupt-every 2", "--seed 7"] {
            let run = json(lock, &format!("{options} {timer} --max-steps 5000"));
            assert_eq!(
                (&run["verdict"], &run["out_of_steps"]),
                (&"pass".into(), &false.into()),
                "{lock} {timer}"
            );
        }
    }
}

#[test]
fn printed_text_is_shown_but_cannot_steer_the_terminal() {
    let source = "#include <stdio.h>\nvoid lock(int *l) { printf(\"I am %d\\033[2J\\n\", thread_id()); *l = 1; }\nvoid unlock(int *l) {}";
    let (_folder, path) = written("lock.c", source);
    let output = lockgrade("run", &path, "--schedule 1");
    assert!(output.stdout.contains("prints: I am 1\u{fffd}[2J"), "{}", output.stdout);
}

/// What each entry of a run of the reader-writer lock was for, as in "1r 0w".
fn rwlock_entries(options: &str) -> String {
    let options = format!("{options} --format json");
    let run: Value = lockgrade("run", &corpus("rwlocks/rw_counter.c"), &options).json();
    assert_eq!((&run["verdict"], &run["scenario"]["kind"]), (&"pass".into(), &"rwlock".into()));
    let rows = run["lesson"]["rows"].as_array().unwrap().iter();
    let states = rows.filter_map(|row| row["states"].as_array()).flatten();
    let entries = states.filter(|state| state["activity"] == "holding");
    let entries =
        entries.map(|state| format!("{}{:.1}", state["thread"], state["access"].as_str().unwrap()));
    entries.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_typed_schedule_says_which_rounds_read() {
    assert_eq!(rwlock_entries("--schedule 001[r1]12[r1]2"), "0w 1r 2r");
    assert_eq!(rwlock_entries("--schedule 0[r1]{8}"), "0r 0r 0r");
}

#[test]
fn without_a_seed_the_first_thread_writes_and_the_others_read() {
    assert_eq!(rwlock_entries("--interrupt-every 50 --rounds 1"), "0w 1r 2r");
}
