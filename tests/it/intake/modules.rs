//! Modules that students build themselves, with rustc, with clang or by hand.

use super::*;

/// Debian's rustc has the wasm32 library, which the one that builds us may lack.
fn rustc() -> &'static str {
    let has_wasm = |rustc: &&str| {
        let arguments = ["--target", "wasm32-unknown-unknown", "--print", "target-libdir"];
        let output = Command::new(rustc).args(arguments).output();
        output
            .is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
    };
    ["rustc", "/usr/bin/rustc"].into_iter().find(has_wasm).expect("install libstd-rust-dev-wasm32")
}

/// Runs a command that makes lock.wasm from one file.
fn module(name: &str, source: &str, command: &mut Command) -> Vec<u8> {
    let files = folder(&[(name, source)]);
    let output = command.current_dir(files.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    std::fs::read(files.path().join("lock.wasm")).unwrap()
}

fn with_guest_crate(source: &str) -> Vec<u8> {
    module(
        "lock.rs",
        source,
        Command::new(in_repository("guest/build")).env("RUSTC", rustc()).arg("lock.rs"),
    )
}

fn with_clang(source: &str, flags: &str) -> Vec<u8> {
    let common =
        "--target=wasm32 -ffreestanding -nostdlib -Wl,--no-entry,--export-all -o lock.wasm lock.c";
    let mut clang = Command::new("clang");
    clang
        .args(common.split(' '))
        .args(flags.split(' '))
        .arg("-I")
        .arg(in_repository("sandbox/include"));
    module("lock.c", source, &mut clang)
}

const THREADS: &str = "-matomics -mbulk-memory -mmutable-globals \
                       -Wl,--shared-memory,--import-memory,--max-memory=1048576";

fn corpus(name: &str) -> String {
    std::fs::read_to_string(in_repository("tests/corpus").join(name)).unwrap()
}

#[test]
fn the_rust_starter_fails_with_its_source_lines() {
    let starter = std::fs::read_to_string(in_repository("guest/examples/starter.rs")).unwrap();
    let answer = check("lock.wasm", with_guest_crate(&starter));
    for statement in ["taken.load(", "taken.store(1"] {
        let line = starter.lines().position(|line| line.contains(statement)).unwrap() + 1;
        answer.fails_with(&format!("lock.rs:{line}"));
    }
}

#[test]
fn a_rust_futex_lock_passes_and_a_panic_has_its_message() {
    let source = r#"#![no_std]
        use core::sync::atomic::{AtomicU32, Ordering::*};
        use lockgrade_guest::*;
        #[no_mangle] pub extern "C" fn mutex_lock(word: &AtomicU32, id: usize) {
            assert!(id == thread_id() && id < 2, "too many threads");
            if word.compare_exchange(0, 1, Acquire, Relaxed).is_ok() { return }
            while word.swap(2, Acquire) != 0 { futex_wait(word, 2); }
        }
        #[no_mangle] pub extern "C" fn mutex_unlock(word: &AtomicU32) {
            if word.swap(0, Release) == 2 { futex_wake(word, 1); }
        }"#;
    let wasm = with_guest_crate(source);
    check_with(
        "lock.wasm",
        &wasm,
        &["--threads", "2", "--only", "mutual_exclusion,progress,sleeps"],
    )
    .passes();
    check_with("lock.wasm", &wasm, &["--threads", "3", "--only", "mutual_exclusion"])
        .fails_with("too many threads");
}

#[test]
fn rust_without_atomics_is_refused_with_flags_that_work() {
    let source = r#"#![no_std]
        use core::sync::atomic::{AtomicBool, Ordering::SeqCst};
        #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
        #[no_mangle] pub extern "C" fn lock(l: &AtomicBool) { while l.swap(true, SeqCst) {} }
        #[no_mangle] pub extern "C" fn unlock(l: &AtomicBool) { l.store(false, SeqCst) }"#;
    let build =
        |flags: &str| module("lock.rs", source, Command::new(rustc()).args(flags.split(' ')));
    let refusal =
        check("lock.wasm", build("--crate-type cdylib --target wasm32-unknown-unknown -O lock.rs"));
    refusal.refuses_with(&["without atomics", "+atomics"]);
    let message = refusal.json["error"]["message"].as_str().unwrap();
    let flags = message.lines().find_map(|line| line.strip_prefix("Rust: rustc ")).unwrap();
    check("lock.wasm", build(flags)).passes();
}

#[test]
fn only_the_build_flags_decide_about_a_lock_with_no_atomic_instruction() {
    let peterson = corpus("locks/peterson.c");
    check("lock.wasm", with_clang(&peterson, THREADS)).passes();
    check("lock.wasm", with_clang(&peterson, &format!("{THREADS} -Wl,--strip-all"))).passes();
    for source in [peterson, corpus("locks/ticket.c")] {
        check("lock.wasm", with_clang(&source, "-g"))
            .refuses_with(&["without atomics", "-matomics"]);
    }
}

#[test]
fn without_debug_information_the_code_shows_what_a_second_parameter_is() {
    let numbered = "typedef struct { volatile int wants[2], turn; } L;\n\
        void lock(L *l, int me) { l->wants[me] = 1; l->turn = me; while (l->wants[!me] && l->turn == me); }\n\
        void unlock(L *l, int me) { l->wants[me] = 0; }";
    for level in ["-O0", "-O2"] {
        let check =
            |source: &str| check("lock.wasm", with_clang(source, &format!("{THREADS} {level}")));
        assert!(check(numbered).passes().says("its thread's number"));
        assert!(check(&corpus("as-typed/node_parameter.c")).passes().says("its thread's node"));
    }
}

#[test]
fn a_module_written_by_hand() {
    let text = r#"(module (memory 1 1 shared)
        (func (export "acquire") (param i32)
            (loop (br_if 0 (i32.atomic.rmw.xchg (local.get 0) (i32.const 1)))))
        (func (export "release") (param i32) (i32.store (local.get 0) (i32.const 0))))"#;
    for text in [text.to_string(), text.replace(" 1 shared", "")] {
        check("lock.wasm", wat::parse_str(text).unwrap()).passes();
    }
    let asks_the_time = r#"(module (import "wasi_snapshot_preview1" "clock" (func)) (memory 1 1 shared)
        (func (export "lock") (call 0)) (func (export "unlock")))"#;
    check("lock.wasm", wat::parse_str(asks_the_time).unwrap()).refuses_with(&["clock", "no_std"]);
}

#[test]
fn each_thread_has_its_own_thread_locals_even_in_a_stripped_module() {
    let source = r#"#include "lockgrade.h"
        static _Thread_local int mine = 7;
        static struct { int issued, serving; } line;
        void lock(void) {
            if (mine != 7) __builtin_trap();
            mine = FetchAndAdd(&line.issued, 1);
            while (*(volatile int *)&line.serving != *(volatile int *)&mine) {}
        }
        void unlock(void) { line.serving = mine + 1; mine = 7; }"#;
    for stripping in ["", ",--strip-all"] {
        let flags = format!(
            "--target=wasm32 -ffreestanding -nostdlib -ftls-model=local-exec {THREADS} -o lock.wasm \
             lock.c -Wl,--no-entry,--export=lock,--export=unlock{stripping}"
        );
        let mut clang = Command::new("clang");
        clang.args(flags.split(' ')).arg("-I").arg(in_repository("sandbox/include"));
        check("lock.wasm", module("lock.c", source, &mut clang)).passes();
    }
}

#[test]
fn a_reader_writer_lock_may_be_a_module() {
    let example = std::fs::read_to_string(in_repository("guest/examples/rwlock.rs")).unwrap();
    let answer = check("lock.wasm", with_guest_crate(&example));
    assert!(answer.passes().says("rwlock"));

    // Without debug information, only the names tell the lock's set-up from its guard's.
    let source = format!(
        "#include \"lockgrade.h\"\n{}{SPINLOCK}void lock_init(int *l) {{ *l = -1; }}\n\
         void rw_init(int *l) {{ l[1] = 1; }}",
        rwlocks::COUNTER.replace("{ while (Comp", "{ while (!l[1] || Comp")
    );
    assert!(check("lock.wasm", with_clang(&source, THREADS)).passes().says("rwlock"));
}
