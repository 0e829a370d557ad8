//! Lines, variables and values in the student's own terms.

use std::path::Path;
use std::process::Command;

use lockgrade_checker::explain::Lesson;
use lockgrade_checker::{Scenario, Schedule, replay};
use lockgrade_sandbox::debug::DebugInfo;
use lockgrade_sandbox::{Program, Submission, build, compile};

use super::{corpus, lockgrade, written};

#[track_caller]
fn lesson(path: &Path, options: &str) -> Lesson {
    let output = lockgrade("run", path, &format!("{options} --format json"));
    assert!(output.status <= 1, "{}", output.stderr);
    serde_json::from_value(output.json::<serde_json::Value>()["lesson"].take()).unwrap()
}

/// Each step as "PLACE TEXT".
fn steps(lesson: &Lesson) -> Vec<String> {
    let place = |row: &lockgrade_checker::explain::Row| {
        row.location.as_ref().map(ToString::to_string).or(row.offset.clone())
    };
    lesson
        .rows
        .iter()
        .map(|row| format!("{} {}", place(row).unwrap_or_default(), row.text))
        .collect()
}

#[track_caller]
fn assert_has(lesson: &Lesson, wanted: &[&str]) {
    let steps = steps(lesson);
    for step in wanted {
        assert!(steps.iter().any(|shown| shown.ends_with(step)), "no {step:?} in {steps:#?}");
    }
}

const IN_TURNS: &str = "--threads 2 --rounds 1 --interrupt-every 1";

const TYPES: &str = "\
enum state { FREE, HELD = -2 };
typedef struct node { struct node *next; int n; } node;
typedef struct {
    enum state state; _Bool on; signed char small; unsigned big; long long wide;
    union { short half; int whole; }; int grid[2][3]; node nodes[3], *last; int *counter;
} lock_t;
static struct { int a, b; } pair;
void lock(lock_t *mutex) {
    static int calls;
    mutex->state = HELD;
    mutex->on = 1;
    mutex->small = -1;
    mutex->big = -1;
    mutex->wide = -5000000000;
    mutex->whole = 1;
    mutex->grid[1][2] = 2;
    mutex->last = &mutex->nodes[0];
    mutex->last->next = 0;
    mutex->counter = &pair.b;
    calls = 3;
}
void unlock(lock_t *mutex) {}
";

const TYPES_STEPS: [&str; 11] = [
    "lock.c:10 stores `HELD` in `mutex->state`",
    "lock.c:11 stores `true` in `mutex->on`",
    "lock.c:12 stores -1 in `mutex->small`",
    "lock.c:13 stores 4294967295 in `mutex->big`",
    "lock.c:14 stores -5000000000 in `mutex->wide`",
    "lock.c:15 stores 1 in `mutex->whole`",
    "lock.c:16 stores 2 in `mutex->grid[1][2]`",
    "lock.c:17 stores `&mutex->nodes[0]` in `mutex->last`",
    "lock.c:18 stores `NULL` in `mutex->nodes[0].next`",
    "lock.c:19 stores `&pair.b` in `mutex->counter`",
    "lock.c:20 stores 3 in `calls`",
];

const ALONE: &str = "--threads 1 --rounds 1 --interrupt-every 100";

/// Builds `source` with clang, as a student would who hands in a module.
fn module(source: &str, flags: &str) -> (tempfile::TempDir, std::path::PathBuf) {
    let (folder, _) = written("lock.c", source);
    let common = "--target=wasm32 -matomics -mbulk-memory -mmutable-globals -ffreestanding -nostdlib \
        -Wl,--no-entry,--export-all,--shared-memory,--import-memory,--max-memory=1048576 lock.c -o lock.wasm";
    let arguments = common.split_whitespace().chain(flags.split_whitespace());
    assert!(Command::new("clang").args(arguments).current_dir(&folder).status().unwrap().success());
    let path = folder.path().join("lock.wasm");
    (folder, path)
}

#[test]
fn values_are_shown_by_their_types() {
    let (_folder, path) = written("lock.c", TYPES);
    assert_has(&lesson(&path, ALONE), &TYPES_STEPS);
}

#[test]
fn a_module_gives_the_same_names_in_dwarf_4_and_5() {
    for version in ["-gdwarf-4", "-gdwarf-5"] {
        let (_folder, path) = module(TYPES, version);
        assert_has(&lesson(&path, ALONE), &TYPES_STEPS);
    }
}

#[test]
fn without_debug_information_offsets_stand_in_and_a_note_says_how_to_get_more() {
    let (_folder, path) = module(TYPES, "");
    let lesson = lesson(&path, ALONE);
    assert!(lesson.rows[0].offset.as_ref().unwrap().starts_with("lock+0x"));
    assert_has(&lesson, &["stores -2 in `*lock`", "stores 1 in `[lock+4]`"]);
    assert!(lesson.notes.iter().any(|note| note.contains("`-g`")), "{:?}", lesson.notes);
}

#[test]
fn a_stack_variable_is_named_with_its_thread() {
    let lesson = lesson(&corpus("locks/stack_flag_queue.c"), IN_TURNS);
    assert_has(&lesson, &["stores `&T1:me` in `l->front`", "stores 1 in `T1:me.go`"]);
}

#[test]
fn a_heap_block_is_named_by_its_type() {
    let lesson = lesson(&corpus("as-typed/heap_nodes.c"), IN_TURNS);
    assert_has(
        &lesson,
        &[
            "allocates `cell#2`",
            "swaps `&cell#2` into `l->tail` and gets `&cell#1`",
            "reads `cell#1.busy` as 0",
        ],
    );
}

#[test]
fn a_block_that_set_up_left_is_named_by_its_pointer() {
    let source = "#include <stdlib.h>\ntypedef struct { int *wants; } lock_t;\n\
        void init(lock_t *l) { l->wants = calloc(2, sizeof(int)); }\n\
        void lock(lock_t *l) { l->wants[1] = 1; }\nvoid unlock(lock_t *l) {}";
    let (_folder, path) = written("lock.c", source);
    assert_has(&lesson(&path, ALONE), &["stores 1 in `l->wants[1]`"]);
}

#[test]
fn locks_and_queues_on_the_heap_keep_their_names() {
    let names = |path| {
        lesson(&corpus(path), IN_TURNS)
            .variables
            .into_iter()
            .map(|v| format!("{}={}", v.name, v.initial))
            .collect::<Vec<_>>()
    };
    assert!(names("as-typed/made_on_the_heap.c").contains(&"t->serving=&t->first".into()));
    assert!(names("as-typed/queue_in_files").contains(&"m->q->head=NULL".into()));
    assert!(names("as-typed/filter_with_vectors.cpp").contains(&"level[1]=0".into()));
}

#[test]
fn cpp_shows_neither_this_nor_the_inside_of_atomics() {
    let lesson = lesson(&corpus("as-typed/class_thread_local.cpp"), IN_TURNS);
    assert_eq!(lesson.rows[0].before, ["calls `QueueLock::lock`"]);
    assert_has(
        &lesson,
        &[
            ".cpp:15 swaps `&T1:node` into `tail` and gets `&T0:node`",
            ".cpp:14 stores `true` in `T1:node.wait`",
        ],
    );
}

#[test]
fn rust_shows_its_own_lines_through_inlined_atomics() {
    let source = "#![no_std]
use core::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
pub struct Lock { turn: AtomicI32, wants: [AtomicBool; 2] }
#[no_mangle] pub extern \"C\" fn lock(l: &Lock) {
    l.wants[1].store(true, SeqCst);
    l.turn.fetch_sub(1, SeqCst);
}
#[no_mangle] pub extern \"C\" fn unlock(l: &Lock) { l.turn.store(0, SeqCst) }
#[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }";
    let (folder, _) = written("lock.rs", source);
    for level in ["-Copt-level=0", "-Copt-level=2"] {
        let flags = "lock.rs --target wasm32-unknown-unknown --crate-type cdylib -g \
            -Ctarget-feature=+atomics,+bulk-memory,+mutable-globals -Clink-arg=--no-check-features";
        let mut rustc = Command::new("/usr/bin/rustc");
        let built =
            rustc.args(flags.split_whitespace()).arg(level).current_dir(&folder).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        let lesson = lesson(&folder.path().join("lock.wasm"), ALONE);
        assert_has(
            &lesson,
            &[
                "lock.rs:5 stores `true` in `l.wants[1]`",
                "lock.rs:6 atomically changes `l.turn` from 0 to -1",
            ],
        );
    }
}

#[test]
fn damaged_debug_information_costs_names_and_nothing_else() {
    let submission = Submission::read(&corpus("as-typed/heap_nodes.c")).unwrap();
    let built = build::as_mutex(&submission, &compile::Options::default()).unwrap();
    let scenario = Scenario { threads: 2, ..Scenario::default() };
    let mut guest = Program::new(&built).unwrap().guest(&scenario).unwrap();
    let trace =
        replay(&mut guest, &Schedule::parse("0001110", scenario).unwrap()).unwrap().unwrap();
    let sound = DebugInfo::new(&built).lesson(&guest, &trace);

    let start = built.wasm.windows(7).position(|bytes| bytes == b".debug_").unwrap();
    let mut random = fastrand::Rng::with_seed(5);
    let mut changed = 0;
    for _ in 0..2000 {
        let mut damaged = built.clone();
        for _ in 0..random.usize(1..8) {
            let byte = random.choice([0, 0x7f, 0x80, 0xff, random.clone().u8(..)]).unwrap();
            damaged.wasm[random.usize(start..built.wasm.len())] = byte;
        }
        let lesson = DebugInfo::new(&damaged).lesson(&guest, &trace);
        assert_eq!((lesson.steps, lesson.rows.len()), (sound.steps, sound.rows.len()));
        changed += usize::from(lesson != sound);
    }
    assert!(changed > 100, "the damage hardly reached the debug information: {changed}");
}
