//! What a course adds to a submission, and what the report says about it.

use super::*;

const RUBRIC: &str = "format = 2\nname = \"latch\"\ntitle = \"A latch\"\n\
    [[scenario]]\nname = \"two\"\nthreads = 2\npoints = { mutual_exclusion = 50, progress = 50 }\n";
const TWIST_ATOMIC: &str =
    "#include <atomic>\nnamespace twist::ed::stdlike { using std::atomic; }\n";
const TWIST_SPIN: &str =
    "namespace twist::ed { struct SpinWait { void operator()() { yield(); } }; }\n";

fn course_code(name: &str) -> PathBuf {
    in_repository("tests/corpus/course-code").join(name)
}

fn assignment_with(support: &[(&str, &str)]) -> TempDir {
    let usual = [
        ("assignment.toml", RUBRIC),
        ("handout.md", "Write a latch."),
        ("starter/lock.c", SPINLOCK),
        ("reference/lock.c", SPINLOCK),
    ];
    folder(&[&usual, support].concat())
}

fn graded(lock: &Path, assignment: &TempDir) -> Answer {
    check_path(lock, &["--assignment", assignment.path().to_str().unwrap()])
}

#[test]
fn a_support_folder_supplies_a_courses_own_headers() {
    let assignment = assignment_with(&[
        ("support/twist/ed/stdlike/atomic.hpp", TWIST_ATOMIC),
        ("support/twist/ed/wait/spin.hpp", TWIST_SPIN),
    ]);
    let right = course_code("twist_env.cpp");
    assert_eq!(graded(&right, &assignment).passes().json["score"], 100);

    let wrong = std::fs::read_to_string(right).unwrap().replace("exchange(true)", "load()");
    let wrong = folder(&[("latch.cpp", wrong)]);
    let report = graded(wrong.path(), &assignment);
    report.fails_with("mutual_exclusion");

    let schedule = report.json["checks"][0]["schedule"].as_str().unwrap();
    let mut replay = Command::new(BINARY);
    replay.arg("run").arg(wrong.path()).args(["--schedule", schedule]);
    let alone = replay.output().unwrap();
    assert!(String::from_utf8_lossy(&alone.stderr).contains("add --assignment"), "{alone:?}");
    Answer::of(replay.arg("--assignment").arg(assignment.path())).fails_with("entered");
}

#[test]
fn a_kernels_spinlock_is_not_lent_to_an_assignment_that_names_no_kernel() {
    let lock = in_repository("tests/corpus/course-mistakes/xv6_looks_again.c");
    graded(&lock, &assignment_with(&[])).refuses_with(&["`acquire`", "xv6"]);
}

#[test]
fn the_report_says_what_was_chosen() {
    let only = ["--only", "mutual_exclusion"];
    let pintos = check_path(&course_code("pintos_env.c"), &only);
    assert_eq!(pintos.passes().json["environment"], "pintos");
    assert_eq!(pintos.json["checks"][0]["scenario"]["cpus"], 1);

    let two_slots = check_path(&course_code("two_thread_lock.c"), &only);
    assert_eq!(two_slots.passes().json["checks"][0]["scenario"]["threads"], 2);
    assert!(two_slots.says("checked with two"), "{two_slots:#?}");

    let plain = check("lock.c", SPINLOCK);
    assert_eq!(plain.passes().json["environment"], Value::Null);
}

#[test]
fn an_environment_can_be_declined() {
    check_path(&course_code("os161_env.c"), &["--environment", "none"])
        .refuses_with(&["os161_env.c:"]);
}

#[test]
fn a_call_into_the_kernel_is_one_row() {
    let lock = in_repository("tests/corpus/course-mistakes/os161_locks_channel_late.c");
    check_path(&lock, &SAFETY).fails_with("calls `wchan_sleep`");
}

#[test]
fn an_explanation_blames_the_students_own_code() {
    let lock = in_repository("tests/corpus/course-mistakes/xv6_looks_once.c");
    check_path(&lock, &["--only", "mutual_exclusion"]).fails_with("looked at nothing again");
}

#[test]
fn two_locks_of_a_kernel_with_one_cpu_are_not_run_on_several() {
    let lock = in_repository("assignments/built-in/pintos-donation/reference");
    let support = in_repository("assignments/built-in/pintos-donation/support/threads");
    let handed_in = TempDir::new().unwrap();
    for file in lock.read_dir().unwrap().chain(support.read_dir().unwrap()).flatten() {
        std::fs::copy(file.path(), handed_in.path().join(file.file_name())).unwrap();
    }
    let scenario = ["--threads", "2", "--rounds", "1", "--workload", "nested", "--bounded"];
    check_path(handed_in.path(), &scenario).passes();
}

#[test]
fn a_released_schedule_replays_on_the_build_that_it_was_recorded_with() {
    let cases = [
        ("bounds_of_a_vector.cpp", "v1,threads=3,rounds=1,check=mutual_exclusion:2"),
        (
            "statistic_fills_the_buffer.c",
            "v1,threads=2,rounds=2,memory=tso,check=mutual_exclusion,roomy:1{11}0{11}",
        ),
    ];
    for (name, schedule) in cases {
        let lock = in_repository("tests/corpus/pitfalls").join(name);
        let mut replay = Command::new(BINARY);
        let answer = Answer::of(replay.arg("run").arg(lock).args(["--schedule", schedule]));
        assert!(answer.status == Some(1) && !answer.says("edition=2"), "{answer:#?}");
    }
}
