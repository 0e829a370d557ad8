//! Reader-writer locks: which functions are bound, what stays a mutex, and what is refused.

use lockgrade_checker::Kind;
use lockgrade_sandbox::build::{Bound, as_mutex, bind};
use lockgrade_sandbox::compile::Options;
use lockgrade_sandbox::entry::EntryPoint;
use lockgrade_sandbox::{Error, Submission};

use super::*;

const TYPES: &str = "typedef struct { int x; } S; typedef struct { S guard; int users; } L;\n";
/// What such files hold besides the lock.
const GUARD: &str = "void lock_init(S *s) {} void lock(S *s) {} void unlock(S *s) {}\n";
const DRIVER: &str = "void *reader_thread(void *p) { return 0; } void test_read_lock(void) {}\n\
                      int main(void) { pthread_t t; pthread_create(&t, 0, reader_thread, 0); }\n";
pub(super) const COUNTER: &str = "
    void read_lock(int *l) { for (int n; (n = *(volatile int *)l) < 0 || CompareAndSwap(l, n, n + 1) != n;); }
    void read_unlock(int *l) { FetchAndAdd(l, -1); }
    void write_lock(int *l) { while (CompareAndSwap(l, 0, -1) != 0); }
    void write_unlock(int *l) { TestAndSet(l, 0); }\n";

fn options(entry: &str, optimized: bool) -> Options {
    let pairs = entry.split(',').filter_map(|pair| pair.split_once('='));
    Options { entry: pairs.map(|(role, name)| (role.into(), name.into())).collect(), optimized }
}

fn build(source: &str, entry: &str, kind: Option<Kind>) -> Result<Bound, Error> {
    bind(&Submission::single("lock.c", source), &options(entry, false), kind)
}

/// Set-up, then the kind's operations in order. Parameters are shown unless they are just the lock.
fn shown(bound: &Bound) -> String {
    let operations = bound.kind().operations().iter().filter_map(|one| bound.operation(one.entry));
    let show = |point: &EntryPoint| format!("{}{:?}", point.name, point.parameters);
    let all: Vec<_> = bound.built.entries.setup.iter().chain(operations).map(show).collect();
    format!("{}: {}", bound.kind().id(), all.join(" ").replace("[Lock]", ""))
}

#[track_caller]
fn binds(source: &str, wanted: &str) {
    for optimized in [false, true] {
        let bound = bind(&Submission::single("lock.c", source), &options("", optimized), None);
        assert_eq!(bound.as_ref().map(shown), Ok(wanted.into()), "-O2: {optimized}\n{source}");
    }
}

#[track_caller]
fn refuses(outcome: Result<Bound, Error>, parts: &[&str]) {
    match outcome.as_ref().map(shown) {
        Err(Error::Refused(why)) if parts.iter().all(|part| why.message.contains(part)) => {}
        other => panic!("wanted {parts:?}: {other:?}"),
    }
}

/// Functions with these names that take the lock and do nothing.
fn defined(names: &str) -> String {
    let mut names: Vec<_> = names.split(' ').collect();
    names.sort();
    names.dedup();
    names.iter().map(|name| format!("static inline void {name}(L *l) {{}}\n")).collect()
}

#[test]
fn the_usual_names_are_told_from_a_guard_and_a_driver() {
    for names in [
        "initrwlock write_acquire write_release read_acquire read_release",
        "rwlock_init rwlock_wrlock rwlock_unlock rwlock_rdlock rwlock_unlock",
        "rw_init rw_wrlock rw_wrunlock rw_rdlock rw_rdunlock",
        "rwlock_init rwlock_acquire_writelock rwlock_release_writelock rwlock_acquire_readlock rwlock_release_readlock",
        "init write_lock write_unlock read_lock read_unlock",
        "my_init my_lock_write my_unlock_write my_lock_read my_unlock_read",
        "writerLock writerUnlock readerLock readerUnlock",
        "rwl_init rwl_wlock rwl_wunlock rwl_rlock rwl_runlock",
        "Lock Unlock RLock RUnlock",
        "lock_exclusive unlock_exclusive lock_shared unlock_shared",
        "init_rwsem down_write up_write down_read up_read",
        "start_write end_write start_read end_read",
        "BeginWrite DoneWrite BeginRead DoneRead",
        "writer_enter writer_exit reader_enter reader_exit",
        "get_write_lock release_write_lock get_read_lock release_read_lock",
        "read_write_lock_init read_write_lock_write read_write_lock_unlock read_write_lock_read read_write_lock_unlock",
    ] {
        let tries = defined("try_read_lock rwlock_trywrlock");
        binds(
            &format!("{TYPES}{GUARD}{}{tries}{DRIVER}", defined(names)),
            &format!("rwlock: {names}"),
        );
    }
}

#[test]
fn outer_halves_are_graded_and_not_what_they_call() {
    let halves: String = ["read_acquire", "read_release", "write_acquire", "write_release"]
        .map(|name| {
            format!(
                "static void {name}_inner(L *l) {{}} void {name}(L *l) {{ {name}_inner(l); }}\n"
            )
        })
        .concat();
    binds(
        &format!(
            "{TYPES}void initlock(S *s, char *name) {{}} void initrwlock(L *l) {{}}\n{halves}"
        ),
        "rwlock: initrwlock write_acquire write_release read_acquire read_release",
    );
    let unfinished = halves.replace("void read_release(L", "void oops(L");
    refuses(build(&format!("{TYPES}{unfinished}"), "", None), &["lets a reader out"]);
    binds(
        &format!(
            "{TYPES}{}void rw_unlock(L *l) {{ l->users ? rw_rdunlock(l) : rw_wrunlock(l); }}",
            defined("rw_rdlock rw_wrlock rw_rdunlock rw_wrunlock")
        ),
        "rwlock: rw_wrlock rw_unlock rw_rdlock rw_unlock",
    );
}

#[test]
fn every_shape_of_a_mutex_works_for_both_sides() {
    binds(
        "int g; void lock_init(int *l) {} void lock(int *l) {} void unlock(int *l) {} void setup_init(void) {}
         void read_lock(void) { lock(&g); unlock(&g); } void read_unlock(int id) {}
         void write_lock(int id, int n) {} void write_unlock(void) {}",
        "rwlock: setup_init[] write_lock[Thread, ThreadCount] write_unlock[] read_lock[] read_unlock[Thread]",
    );
    binds(
        &format!(
            "{TYPES}struct node {{ int x; }}; int rlock(L *l) {{ return 1; }} void runlock(L *l, int slot) {{}}
             void wlock(L *l, struct node *me, int priority) {{}} void wunlock(L *l, struct node *me) {{}}"
        ),
        "rwlock: wlock[Lock, Node, Zero] wunlock[Lock, Node] rlock runlock[Lock, Token]",
    );
    let names = "rwlock_acquire_write rwlock_release_write rwlock_acquire_read rwlock_release_read";
    binds(
        &format!(
            "{TYPES}S *lock_create(const char *name) {{ return malloc(4); }} {}
             L *rwlock_create(const char *name) {{ return malloc(sizeof(L)); }}",
            defined(names)
        ),
        &format!("rwlock: rwlock_create[Node] {names}"),
    );
    binds(
        "class Spin { public: void lock() {} void unlock() {} };
         template <int N> class RW { Spin guard; int users = N; public:
             void lock() { guard.lock(); } void unlock() { guard.unlock(); } bool try_lock() { return 1; }
             void lock_shared() { lock(); unlock(); } void unlock_shared() {} };
         struct ReadLock { RW<8> &l; ReadLock(RW<8> &l) : l(l) { l.lock_shared(); } ~ReadLock() { l.unlock_shared(); } };",
        "rwlock: RW<8>[Lock, ThreadCount] RW<8>::lock RW<8>::unlock RW<8>::lock_shared RW<8>::unlock_shared",
    );
}

#[test]
fn a_static_initialiser_and_a_readers_token_reach_the_run() {
    let source = "
        typedef struct { int x; } spin_t; void spin_lock(spin_t *s) {} void spin_unlock(spin_t *s) {}
        typedef struct { int users, magic; } gate_t;
        #define SPINLOCK_INIT { 1 }
        #define RWLOCK_INITIALIZER { 0, 7 }
        int read_lock(gate_t *l) {
            for (int n; (n = l->users) < 0 || CompareAndSwap(&l->users, n, n + 1) != n;);
            return 40 + thread_id();
        }
        void read_unlock(gate_t *l, int slot) { assert(slot == 40 + thread_id()); FetchAndAdd(&l->users, -1); }
        void write_lock(gate_t *l) { assert(l->magic == 7); while (CompareAndSwap(&l->users, 0, -1)); }
        void write_unlock(gate_t *l) { l->users = 0; }";
    check("lock.c", source).passes();
    check_with("lock.c", source, &[&SAFETY[..], &["--workload", "reread"]].concat()).passes();
    check("lock.c", source.replace("slot == 40", "slot == 41")).fails_with("assertion failed");
}

#[test]
fn own_pthread_functions_are_used_and_the_librarys_are_refused() {
    binds(
        "#include <pthread.h>\ntypedef struct { int x; } pthread_rwlock_t;
         int pthread_rwlock_init(pthread_rwlock_t *l, const pthread_rwlockattr_t *attr) { return 0; }
         int pthread_rwlock_rdlock(pthread_rwlock_t *l) { return 0; } int pthread_rwlock_tryrdlock(pthread_rwlock_t *l) { return 0; }
         int pthread_rwlock_wrlock(pthread_rwlock_t *l) { return 0; } int pthread_rwlock_unlock(pthread_rwlock_t *l) { return 0; }",
        "rwlock: pthread_rwlock_init[Lock, Zero] pthread_rwlock_wrlock pthread_rwlock_unlock \
         pthread_rwlock_rdlock pthread_rwlock_unlock",
    );
    for source in [
        "#include <pthread.h>\npthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER;
         void read_lock(void) { pthread_rwlock_rdlock(&l); } void read_unlock(void) { pthread_rwlock_unlock(&l); }
         void write_lock(void) { pthread_rwlock_wrlock(&l); } void write_unlock(void) { pthread_rwlock_unlock(&l); }",
        "#include <shared_mutex>\nclass RW { std::shared_mutex m; public:
         void lock() { m.lock(); } void unlock() { m.unlock(); }
         void lock_shared() { m.lock_shared(); } void unlock_shared() { m.unlock_shared(); } };",
    ] {
        refuses(build(source, "", None), &["lock.c:", "must be your own"]);
    }
}

#[test]
fn a_mutex_with_unlucky_names_is_the_mutex_that_it_always_was() {
    let mutex = "void lock(L *l) {} void unlock(L *l) {}";
    let sole = ["thread", "spread", "ready", "already", "shared", "r", "w", "rlock", "write"].map(
        |word| {
            (defined(&format!("{word}_lock {word}_unlock")), format!("{word}_lock {word}_unlock"))
        },
    );
    let beside = [
        "int lock_read(L *l) { return l->users; }",
        "int read_lock_word(L *l) { return 0; } void write_lock_word(L *l, int v) {}",
        "int read_acquire(int *p) { return *p; } void write_release(int *p, int v) { *p = v; }",
        "void *acquire_shared_memory(void) { return 0; } void release_shared(void *p) {}",
        "void start_reader(void) { nonsense(); } void start_writer(void) {}",
        "void read_acquire(S *); void read_release(S *); void write_acquire(S *); void write_release(S *);",
    ]
    .map(|helpers| (format!("{helpers}\n{mutex}"), "lock unlock".to_string()));
    let accessors = "static int lock_read(L *l) { return l->users; } static void lock_write(L *l, int v) { l->users = v; }
                     void lock(L *l) { while (lock_read(l)); } void unlock(L *l) { lock_write(l, 0); }";
    for (source, wanted) in
        sole.into_iter().chain(beside).chain([(accessors.into(), "lock unlock".into())])
    {
        let source = format!("{TYPES}{source}");
        binds(&source, &format!("mutex: {wanted}"));
        let released =
            as_mutex(&Submission::single("lock.c", source.as_str()), &options("", false)).unwrap();
        let built = build(&source, "", None).unwrap().built;
        assert!(built.wasm == released.wasm && built.warnings == released.warnings, "{source}");
    }
}

#[test]
fn an_unfinished_lock_is_refused_and_its_guard_is_not_graded_instead() {
    for (names, lacks) in [
        ("read_lock write_lock write_unlock", "lets a reader out"),
        ("read_unlock write_lock write_unlock", "lets a reader in"),
        ("try_read_lock read_unlock write_lock write_unlock", "lets a reader in"),
        ("read_lock read_unlock", "lets a writer in"),
        ("rw_rdlock rw_wrlock", "lets a writer out"),
        ("Lock Unlock RLock", "lets a reader out"),
        ("start_read start_write end_write", "lets a reader out"),
        ("a_read_lock a_read_unlock b_write_lock b_write_unlock", "lets a writer in"),
    ] {
        let source = format!("{TYPES}{GUARD}{}", defined(names));
        refuses(
            build(&source, "", None),
            &["reader-writer lock is incomplete", lacks, "--entry write_lock=", "--kind mutex"],
        );
    }
    // The guard's `unlock` takes the same type here, and is still not the readers'.
    let source = format!("{TYPES}{}", defined("lock unlock read_lock write_lock write_unlock"));
    refuses(
        build(&source, "", None),
        &["lets a reader out", "read_lock=read_lock,read_unlock=NAME"],
    );
    let source = format!(
        "{TYPES}{}#define read_lock(l) 0\n#define read_unlock(l) 0\n",
        defined("write_lock write_unlock")
    );
    refuses(build(&source, "", None), &["`read_lock` is only declared, or is a macro"]);
    let source = format!(
        "{TYPES}{}void read_lock(L l) {{ l.users++; }} void read_unlock(L l) {{ l.users--; }}",
        defined("write_lock write_unlock")
    );
    refuses(build(&source, "", None), &["lock.c:", "by value"]);
    let source = COUNTER.replace("FetchAndAdd(l, -1)", "nonsense(l)");
    refuses(build(&source, "", None), &["lock.c:3", "nonsense"]);
}

#[test]
fn readers_with_unusual_names_are_not_left_out_in_silence() {
    for readers in [
        "reader_in reader_out",
        "add_reader remove_reader",
        "get_read put_read",
        "read_wait read_post",
        "ReadBegin ReadFinish",
        "rdlck rdunlck",
        "share unshare",
    ] {
        let source = format!("{TYPES}{}", defined(&format!("lock unlock {readers}")));
        let (way_in, way_out) = readers.split_once(' ').unwrap();
        let entry =
            format!("write_lock=lock,write_unlock=unlock,read_lock={way_in},read_unlock={way_out}");
        refuses(build(&source, "", None), &[&entry, "--kind mutex"]);
        assert_eq!(
            shown(&build(&source, &entry, None).unwrap()),
            format!("rwlock: lock unlock {readers}")
        );
        assert_eq!(shown(&build(&source, "", Some(Kind::Mutex)).unwrap()), "mutex: lock unlock");
    }
}

#[test]
fn a_side_as_an_argument_needs_wrappers() {
    for (source, argument) in [
        ("void rwlock_lock(L *l, int type) {} void rwlock_unlock(L *l) {}", "`type`"),
        (
            "void rw_lock_acquire(L *l, bool reader) {} void rw_lock_release(L *l, bool reader) {}",
            "`reader`",
        ),
        (
            "enum how { READING, WRITING }; void acquire(L *l, enum how h) {} void release(L *l) {}",
            "`h`",
        ),
        (
            "static void rw_enter(L *l, int t) { lock(&l->guard); } static void rw_exit(L *l) {}",
            "`t`",
        ),
    ] {
        for kind in [None, Some(Kind::Rwlock)] {
            refuses(
                build(&format!("{TYPES}{GUARD}{source}"), "", kind),
                &["lock.c:3", argument, "four thin wrappers"],
            );
        }
    }
    binds(
        &format!(
            "{TYPES}void rwlock_init(L *l) {{}} void rwlock_lock(L *l, int type) {{}} void rwlock_unlock(L *l) {{}}
             void read_lock(L *l) {{ rwlock_lock(l, 0); }} void read_unlock(L *l) {{ rwlock_unlock(l); }}
             void write_lock(L *l) {{ rwlock_lock(l, 1); }} void write_unlock(L *l) {{ rwlock_unlock(l); }}"
        ),
        "rwlock: rwlock_init write_lock write_unlock read_lock read_unlock",
    );
}

#[test]
fn two_locks_are_ambiguous_until_one_function_is_named() {
    let names = |p| format!("{p}_wrlock {p}_unlock {p}_rdlock {p}_unlock");
    let source = format!("{TYPES}{}{}", defined(&names("fair")), defined(&names("fast")));
    let line = "--entry write_lock=fast_wrlock,write_unlock=fast_unlock,read_lock=fast_rdlock,read_unlock=fast_unlock";
    refuses(
        build(&source, "", None),
        &["2 sets of functions could be the reader-writer lock", line],
    );
    for entry in ["read_lock=fast_rdlock", "write_lock=fast_wrlock", &line["--entry ".len()..]] {
        assert_eq!(
            shown(&build(&source, entry, None).unwrap()),
            format!("rwlock: {}", names("fast"))
        );
    }
    let source = format!("{TYPES}{}", defined("a b c d e"));
    let entry = "init=e,write_lock=a,write_unlock=b,read_lock=c,read_unlock=d";
    assert_eq!(shown(&build(&source, entry, None).unwrap()), "rwlock: e a b c d");
    refuses(
        build(&source, "read_lock=c,lock=a", None),
        &["`lock` is not an entry point of a reader-writer lock"],
    );
    refuses(
        build(&source, "read_lock=c", Some(Kind::Mutex)),
        &["`read_lock` is not an entry point", "--kind rwlock"],
    );
}

#[test]
fn the_kind_that_is_asked_for_is_the_kind_that_is_graded() {
    let source = format!("{TYPES}{}", defined("lock unlock lock_shared unlock_shared"));
    let source = source.replace("lock_shared(L *l) {}", "lock_shared(L *l) { l->users++; }");
    let warning = "This was graded as a mutex, so `lock_shared`, `unlock_shared` never ran. To grade \
                   it as a reader-writer lock, pass `--kind rwlock` and no `--entry lock=`.";
    let bound = build(&source, "lock=lock,unlock=unlock", None).unwrap();
    assert_eq!(
        (shown(&bound).as_str(), &bound.built.warnings[..]),
        ("mutex: lock unlock", &[warning.to_string()][..])
    );

    let source =
        format!("{TYPES}{}", defined("Lock Unlock start_read end_read start_write end_write"));
    let bound = build(&source, "", Some(Kind::Mutex)).unwrap();
    assert_eq!(shown(&bound), "mutex: Lock Unlock");
    assert!(bound.built.warnings[0].contains("`end_read`, `start_read` never ran"));

    let bound = build(COUNTER, "", Some(Kind::Mutex)).unwrap();
    assert_eq!(shown(&bound), "mutex: write_lock write_unlock");
    assert!(bound.built.warnings[0].contains("`read_lock`, `read_unlock` never ran"));
    assert!(as_mutex(&Submission::single("lock.c", COUNTER), &options("", false)).is_err());

    refuses(
        build(SPINLOCK, "", Some(Kind::Rwlock)),
        &[
            "no function lets a reader in",
            "`rdlock`",
            "Its functions are `lock`, `unlock`",
            "--entry",
        ],
    );
}

#[test]
fn the_commands_run_the_readers() {
    let answer = check_with("lock.c", COUNTER, &SAFETY);
    assert!(answer.passes().says("rwlock"));
    check_with("lock.c", SPINLOCK, &["--kind", "rwlock"]).refuses_with(&["lets a reader in"]);

    let careless = COUNTER.replace("< 0 ||", "< -9 ||");
    let files = folder(&[("lock.c", &careless)]);
    let answer = check_path(files.path(), &["--threads", "2", "--only", "mutual_exclusion"]);
    answer.fails_with("read_lock");
    let schedule = answer.json["checks"][0]["schedule"].as_str().unwrap();
    let run = |options: &[&str]| {
        Answer::of(Command::new(BINARY).arg("run").arg(files.path()).args(options))
    };
    run(&["--schedule", schedule]).fails_with("read_lock");
    assert_eq!(run(&["--interrupt-every", "50"]).json["scenario"]["kind"], "rwlock");
}
