//! The life of the grading child and its compilers.

use std::process::Stdio;
use std::time::Duration;

use lockgrade_sandbox::Error;
use lockgrade_sandbox::confine::{Cancel, run_child};

use super::*;

/// A request that keeps the child busy for two minutes.
fn long_request() -> Vec<u8> {
    let task = serde_json::json!({
        "submission": lockgrade_sandbox::Submission::single("lock.c", SPINLOCK),
        "entry": [],
        "optimized": false,
        "plan": { "threads": 1, "warm_up_ms": 0, "duration_ms": 60_000 },
    });
    format!("bench\n{task}").into_bytes()
}

fn fault(executable: &str, wall_clock: Duration, cancel: &Cancel) -> String {
    match run_child(Path::new(executable), &long_request(), wall_clock, cancel) {
        Err(Error::Fault(cause)) => cause,
        other => panic!("{:?}", other.map(String::from_utf8)),
    }
}

#[test]
fn a_child_that_is_stopped_or_crashes_is_a_fault() {
    let (forever, cancel) = (Duration::from_secs(600), Cancel::default());
    assert!(fault(BINARY, Duration::from_millis(200), &cancel).contains("stopped after"));
    assert!(fault("/bin/false", forever, &cancel).contains("ended with"));
    cancel.cancel();
    assert!(fault(BINARY, forever, &cancel).contains("cancelled"));
}

#[test]
fn nothing_is_left_in_the_temporary_folder() {
    let (files, temporary) = (folder(&[("lock.c", SPINLOCK)]), tempfile::tempdir().unwrap());
    let mut command = Command::new(BINARY);
    Answer::of(command.env("TMPDIR", temporary.path()).arg("check").arg(files.path()).args(SAFETY))
        .passes();
    assert_eq!(std::fs::read_dir(temporary.path()).unwrap().count(), 0);
}

/// The /proc folders of the live processes that work in `folder`.
fn processes_in(folder: &Path) -> Vec<PathBuf> {
    let all = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    all.filter(|process| process.join("cwd").read_link().is_ok_and(|cwd| cwd.starts_with(folder)))
        .collect()
}

fn read(process: &Path, file: &str) -> String {
    std::fs::read_to_string(process.join(file)).unwrap_or_default()
}

/// A field of /proc/PID/stat: 4 is the parent, and 14 the processor time. 0 once it has gone.
fn stat(process: &Path, field: usize) -> u64 {
    read(process, "stat").split(' ').nth(field - 1).map_or(0, |text| text.parse().unwrap())
}

fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let waits =
        (0..6000).take_while(|_| !holds()).map(|_| std::thread::sleep(Duration::from_millis(10)));
    assert!(waits.count() < 6000, "never saw {what}");
}

#[test]
fn the_child_and_its_compiler_are_confined_and_die_with_a_killed_parent() {
    let slow = "constexpr int spin(int n) { return n ? spin(n - 1) + spin(n - 1) : 0; }\n";
    let checks: String = (0..2000).map(|_| "static_assert(spin(16) == 0);\n").collect();
    let files = folder(&[("lock.cpp", format!("{slow}{checks}{SPINLOCK}"))]);
    let temporary = tempfile::tempdir().unwrap();
    let mut command = Command::new(BINARY);
    command.env("TMPDIR", temporary.path()).arg("check").arg(files.path()).stderr(Stdio::null());
    let mut parent = command.spawn().unwrap();

    let is_compiler = |process: &PathBuf| read(process, "comm").starts_with("clang");
    let mut compiler = None;
    wait_until("the compiler", || {
        compiler = processes_in(temporary.path()).into_iter().find(is_compiler);
        compiler.is_some()
    });
    let compiler = compiler.unwrap();
    let child = Path::new("/proc").join(stat(&compiler, 4).to_string());
    let facts = [&child, &compiler].map(|one| [read(one, "status"), read(one, "limits")].concat());
    parent.kill().unwrap();
    parent.wait().unwrap();

    // Left alone, the compiler would go on for seconds of its own time.
    let (at_kill, second) = (stat(&compiler, 14), rustix::param::clock_ticks_per_second());
    wait_until("both die", || {
        assert!(stat(&compiler, 14) < at_kill + second, "the compiler runs on");
        processes_in(temporary.path()).is_empty()
    });
    for facts in facts {
        for fact in ["Seccomp:\t2", "NoNewPrivs:\t1", "CapEff:\t0000000000000000"] {
            assert!(facts.contains(fact), "{fact}: {facts}");
        }
        for limit in ["Max cpu time", "Max data size", "Max file size", "Max processes"] {
            assert!(
                facts.lines().any(|line| line.starts_with(limit) && !line.contains("unlimited"))
            );
        }
    }
}
