//! What to write instead of something that the machine does not have.

const RUST_COMMAND: &str = "rustc --edition 2021 --crate-type cdylib \
    --target wasm32-unknown-unknown -g -Copt-level=1 -Cpanic=abort \
    -Ctarget-feature=+atomics,+bulk-memory,+mutable-globals -Clink-arg=--no-check-features lock.rs";

const CLANG_COMMAND: &str = "clang --target=wasm32 -O0 -g -matomics -mbulk-memory \
    -mmutable-globals -ffreestanding -nostdlib \
    -Wl,--no-entry,--export-all,--shared-memory,--import-memory,--max-memory=1048576 \
    -o lock.wasm lock.c";

pub(crate) const OWN_LOCK: &str = "the lock must be your own, not built on a library's: use atomics, and \
                        wait with `yield()`, `park()` or `futex_wait()`";
const ATOMICS: &str = "use `TestAndSet`, `CompareAndSwap`, `FetchAndAdd` or <stdatomic.h>";

/// Parts of a name, and the advice for a name that has one of them. The first match counts.
#[rustfmt::skip]
const ADVICE: &[(&[&str], &str)] = &[
    (&["pthread_create", "pthread_join", "pthread_exit", "thrd_create", "St6thread", "fork"],
     "the grader starts and ends the threads, so keep this in your test driver"),
    (&["pthread_key", "pthread_getspecific", "pthread_setspecific"],
     "declare a `_Thread_local` variable, or index an array by `thread_id()`"),
    (&["pthread_mutex", "pthread_spin", "pthread_cond", "pthread_rwlock", "sem_", "mtx_", "cnd_",
       "St5mutex", "condition_variable", "semaphore", "CriticalSection", "omp_set_lock",
       "shared_mutex", "shared_timed_mutex", "PTHREAD_RWLOCK", "SRWLOCK", "SRWLock"],
     OWN_LOCK),
    (&["FUTEX_", "WaitOnAddress", "WakeByAddress", "ulock_"],
     "the futex operations are FUTEX_WAIT, FUTEX_WAKE and their BITSET forms, or \
      `futex_wait(p, expected)` and `futex_wake(p, count)`"),
    (&["SYS_", "__NR_"], "the system calls are SYS_futex, SYS_gettid and SYS_sched_yield"),
    (&["__atomic_", "__sync_"], "an atomic object can be at most 8 bytes, and must be aligned"),
    (&["Interlocked", "OSAtomic", "xchg", "test_and_set", "testandset", "compare_and_swap",
       "fetch_and_add", "atomic_", "_xbegin"],
     ATOMICS),
    (&["cpu_relax", "YieldProcessor"], "write `_mm_pause()`, or leave the pause out"),
    (&["SwitchToThread", "Sleep"], "call `yield()`"),
    (&["getcpu", "GetCurrentThreadId", "cpuid"], "call `thread_id()`"),
    (&["sigprocmask", "sigwait", "sigsuspend", "pthread_kill", "pthread_sigmask"],
     "there are no signals: sleep with `park()` and wake with `unpark(id)`"),
    (&["realloc", "mmap", "sbrk"], "allocate with `malloc`, or use an array of `MAX_THREADS`"),
];

/// What to write instead of calling something that the machine does not have.
pub(crate) fn import_advice(module: &str, name: &str) -> String {
    let advice = match module {
        "lockgrade" => "the host's calls are those in lockgrade.h; check the name and the types",
        _ if module.starts_with("wasi") => {
            "there is no operating system, so build for wasm32-unknown-unknown with no standard \
             library (`#![no_std]` in Rust, `-nostdlib` in C)"
        }
        _ => for_name(name).unwrap_or(
            "define it in your own files and hand those in too, or use what lockgrade.h offers",
        ),
    };
    advice.into()
}

pub(crate) fn for_name(name: &str) -> Option<&'static str> {
    let found = ADVICE.iter().find(|(parts, _)| parts.iter().any(|part| name.contains(part)));
    found.map(|(_, advice)| *advice)
}

pub(crate) fn without_atomics(file: &str) -> String {
    format!(
        "{file} was built without atomics, so the compiler turned each atomic operation into a \
         plain load and store, and a grade would mean nothing. Build it again.\n\
         Rust: {RUST_COMMAND}\nC: {CLANG_COMMAND}"
    )
}

/// `what` is the part that we cannot translate, as in "the instruction `cpuid`".
pub(crate) fn for_assembly(what: &str) -> String {
    let has = |words: &[&str]| words.iter().any(|word| what.contains(word));
    let instead = match () {
        () if has(&["amoswap", "`swp"]) => {
            "Write `TestAndSet(p, v)` or `atomic_exchange(p, v)` instead"
        }
        () if has(&[
            "ldrex", "ldxr", "ldaxr", "strex", "stxr", "lwarx", "`lr.", "`sc.", "`ll`",
        ]) =>
        {
            "Write `LoadLinked(p)` and `StoreConditional(p, v)` instead"
        }
        () if has(&["`syscall`", "`int`", "`call"]) => "Make the call from C instead",
        () if has(&["stack or frame"]) => "To tell threads apart, call `gettid()` or `thread_id()`",
        () => {
            "Write that part in C, with <stdatomic.h> or `TestAndSet`, `CompareAndSwap` and `FetchAndAdd`"
        }
    };
    format!("this assembly has {what}, which is not among what locks may use here. {instead}.")
}
