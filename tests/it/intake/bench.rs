//! `lockgrade bench`. Only what holds under any load is asserted.

use super::*;

fn bench_command(path: &Path) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("bench").arg(path).args(["--seconds", "0.1", "--warm-up", "0"]);
    command
}

fn bench(source: &str, options: &[&str]) -> Answer {
    Answer::of(bench_command(folder(&[("lock.c", source)]).path()).args(options))
}

#[test]
fn sound_locks_of_every_kind_lose_nothing() {
    for file in [
        "locks/park_queue.c",
        "locks/futex_three_states.c",
        "locks/linked_conditional.c",
        "as-typed/heap_nodes.c",
        "as-typed/class_thread_local.cpp",
        "as-typed/guard_is_a_lock_too.c",
        "as-typed/initialiser_macro.h",
        "as-typed/made_on_the_heap.c",
        "as-typed/returns_its_slot.c",
    ] {
        let answer = Answer::of(&mut bench_command(&in_repository("tests/corpus").join(file)));
        for run in ["lock", "pthread_mutex"].map(|name| &answer.passes().json[name]) {
            let entries = run["entries_per_thread"].as_array().unwrap();
            assert_eq!(entries.len(), 2, "{file}");
            assert_eq!(run["entries"], entries.iter().filter_map(Value::as_u64).sum::<u64>());
            assert_eq!(
                (&run["lost_updates"], &run["outcome"]["kind"]),
                (&0.into(), &"finished".into())
            );
        }
    }
}

#[test]
fn a_hung_lock_is_ended_whether_it_spins_or_sleeps() {
    let hangs = "void lock(int *l) { while (thread_id() == 0); if (thread_id() == 1) \
                 __builtin_wasm_memory_atomic_wait32(l, 0, -1); }";
    let answer = bench(&format!("{hangs}{UNLOCK}"), &["--threads", "3"]);
    answer.fails_with("hung");
    assert_eq!(answer.json["lock"]["outcome"]["threads"], serde_json::json!([0, 1]));
}

#[test]
fn a_crash_has_its_message() {
    bench(&format!("void lock(int *l) {{ assert(thread_id() == 0); }}{UNLOCK}"), &[])
        .fails_with("T1: assertion failed: thread_id() == 0");
}

#[test]
fn what_cannot_run_is_refused() {
    bench(&format!("void lock_init(int *l) {{ for (;;); }}\n{SPINLOCK}"), &[])
        .refuses_with(&["set-up"]);
    bench(SPINLOCK, &["--threads", "9"]).refuses_with(&["8"]);
    let files = folder(&[("lock.c", SPINLOCK)]);
    Answer::of(Command::new(BINARY).arg("bench").arg(files.path()).args(["--seconds", "61"]))
        .refuses_with(&["60 s"]);
}

#[test]
fn the_text_is_labelled_as_unscored() {
    let files = folder(&[("lock.c", SPINLOCK)]);
    let output = bench_command(files.path()).output();
    let text = String::from_utf8(output.unwrap().stdout).unwrap();
    for words in ["not scored", "pthread mutex", "by T1", "spread", "lost updates"] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn readers_run_too_and_notice_a_writer() {
    let answer = bench(rwlocks::COUNTER, &[]);
    for run in ["lock", "pthread_mutex"].map(|name| &answer.passes().json[name]) {
        assert_eq!(
            (&run["lost_updates"], &run["reads"]["beside_a_writer"]),
            (&0.into(), &0.into())
        );
    }
    let crashes =
        rwlocks::COUNTER.replace("FetchAndAdd(l, -1)", "FetchAndAdd(l, -1); panic(\"a reader\")");
    bench(&crashes, &[]).fails_with("a reader");
    assert_eq!(bench(SPINLOCK, &[]).passes().json["lock"].get("reads"), None);

    // Writers exclude each other, and readers walk in. Whether they meet is up to the machine.
    let careless = "void read_lock(int *l) {} void read_unlock(int *l) {}
        void write_lock(int *l) { while (TestAndSet(l, 1)); } void write_unlock(int *l) { TestAndSet(l, 0); }";
    let mut runs = (0..100).map(|_| bench(careless, &["--threads", "4"]));
    let caught = runs.find(|answer| answer.status == Some(1)).expect("no reader met a writer");
    assert!(caught.json["lock"]["reads"]["beside_a_writer"].as_u64() > Some(0), "{caught:#?}");
}
