//! Entry points, headers and drivers: what the corpus's verdicts do not pin down.

use lockgrade_sandbox::Submission;
use lockgrade_sandbox::build::as_mutex;
use lockgrade_sandbox::compile::Options;
use lockgrade_sandbox::entry::EntryPoint;

use super::*;

fn entries(name: &str, source: &str, optimized: bool) -> String {
    let options = Options { optimized, ..Options::default() };
    let found = as_mutex(&Submission::single(name, source), &options).unwrap().entries;
    let all = found.setup.iter().chain([&found.acquire, &found.release]).chain(&found.try_acquire);
    let shown = |entry: &EntryPoint| format!("{}{:?}", entry.name, entry.parameters);
    all.map(shown).collect::<Vec<_>>().join(" ")
}

#[test]
fn entry_points_are_found_by_name_and_type() {
    let cases = [
        (
            "typedef struct { int x; } L; typedef struct { int x; } Q; void init(Q *q) {} \
             void lock_init(L *l, int n) {} void lock_acquire(L *l) {} void lock_release(L *l) {} \
             int lock_try_acquire(L *l) { return 1; }",
            "lock_init[Lock, ThreadCount] lock_acquire[Lock] lock_release[Lock] lock_try_acquire[Lock]",
        ),
        (
            "struct L { int x; }; struct node { int x; }; void mcs_init(struct L *l, int id, int flags) {} \
             static void mcs_lock(struct node *me, struct L *l, long long id) {} \
             static void mcs_unlock(struct L *l, struct node *me) {}",
            "mcs_init[Lock, Thread, Zero] mcs_lock[Node, Lock, Thread] mcs_unlock[Lock, Node]",
        ),
        (
            "void bakery_init(void) {} void Lock(int i, int n) {} void UnLock(int i) {} \
             void test_lock(void) {} void clock_start(void) {} void unblock(void) {}",
            "bakery_init[] Lock[Thread, ThreadCount] UnLock[Thread]",
        ),
        (
            "struct n { int x; }; struct n *clh_lock(struct n **l) { return *l; } \
             void clh_unlock(struct n **l, struct n *mine) {}",
            "clh_lock[Lock] clh_unlock[Lock, Token]",
        ),
    ];
    for (source, wanted) in cases {
        for optimized in [false, true] {
            assert_eq!(entries("lock.c", source, optimized), wanted);
        }
    }
}

#[test]
fn a_class_may_have_static_methods_and_an_init() {
    let source = "namespace { class A { public: void init(int threads) {} \
                  static void acquire(int id) {} static void release(int id) {} }; }";
    assert_eq!(
        entries("lock.cc", source, false),
        "A::init[Lock, ThreadCount] A::acquire[Thread] A::release[Thread]"
    );
}

#[test]
fn any_names_can_be_chosen() {
    let source = "static int word; static void begin(void) { word = 1; }\n\
                  static inline void P(void) { while (!TestAndSet(&word, 0)); }\n\
                  static inline void V(void) { word = 1; }";
    let with = |entry| check_with("sem.c", source, &[&SAFETY[..], &["--entry", entry]].concat());
    with("init=begin,lock=P,unlock=V").passes();
    with("lock=P,unlock=V").fails_with("progress");
    with("lock=P,unlock=W").refuses_with(&["no function named `W`", "`P`"]);
    with("grab=P").refuses_with(&["`grab` is not an entry point"]);
}

#[test]
fn naming_the_lock_is_enough_to_choose_its_set() {
    let options = [&SAFETY[..], &["--entry", "lock=tas_lock"]].concat();
    check_path(&in_repository("tests/corpus/as-typed/two_locks.c"), &options).passes();
}

#[test]
fn what_a_lock_prints_is_in_the_trace() {
    let c = "void lock(int *l) { while (*l); printf(\"T%d saw %s\\n\", thread_id(), \"it free\"); *l = 1; }";
    check("lock.c", format!("{c}{UNLOCK}")).fails_with("T1 saw it free");
    let cpp = "#include <iostream>\nvoid lock(int *l) { while (*l); std::cout << -7 << std::endl; *l = 1; }";
    check("lock.cpp", format!("{cpp}{UNLOCK}")).fails_with("-7");
}

#[test]
fn assertions_and_exceptions_fail_the_scenario() {
    check("lock.c", format!("void lock(int *l) {{ assert(*l == 7); }}{UNLOCK}"))
        .fails_with("*l == 7");
    let throws = "void lock(int *l) { if (!*l) throw std::logic_error(\"no\"); }";
    check("lock.cpp", format!("{throws}{UNLOCK}")).fails_with("an exception was thrown");
}

#[test]
fn our_headers_add_no_steps() {
    let states = |name, source: &str| {
        let options = ["--only", "mutual_exclusion", "--bounded"];
        check_with(name, source, &options).passes().json["checks"][0]["states"].clone()
    };
    let plain = states("lock.c", SPINLOCK);
    let with_hints = "void lock(int *l) { while (atomic_exchange_explicit(l, 1, memory_order_acquire)) \
                      { _mm_pause(); rand(); clock(); pthread_self(); } errno = 0; }";
    assert_eq!(states("lock.c", &format!("{with_hints}{UNLOCK}")), plain);
    let class = "#include <atomic>\nstruct L { std::atomic<int> w; void lock() { while (w.exchange(1)); } \
                 void unlock() { w.store(0); } };";
    assert_eq!(states("lock.cpp", class), plain);
}

#[test]
fn the_builtins_compute_what_gccs_do() {
    let c = r#"
        struct pair { short a, b; };
        void lock_init(void) {
            int n = 6, old = 0, row[4], *p = row; _Atomic(int *) q = row; _Bool flag = 0; long long wide = 0;
            _Atomic struct pair both = (struct pair){1, 2}; struct pair seen = {1, 2};
            assert(__atomic_fetch_and(&n, 3, 0) == 6 && __atomic_or_fetch(&n, 4, 0) == 6);
            assert(!__atomic_compare_exchange_n(&n, &old, 9, 0, 5, 5) && old == 6);
            assert(__sync_sub_and_fetch(&n, 1) == 5 && CompareAndSwap(&n, 5, 7) == 5 && n == 7);
            assert(atomic_fetch_add_explicit(&q, 1, memory_order_relaxed) == row && q == row + 1);
            assert(TestAndSet(&p, NULL) == row && !p && !TestAndSet(&flag) && flag);
            assert(FetchAndAdd(&wide, 1LL << 40) == 0 && wide >> 40 == 1);
            assert(atomic_compare_exchange_strong(&both, &seen, ((struct pair){3, 4})));
            assert(syscall(SYS_futex, &n, FUTEX_WAIT, 0, NULL) == -1 && errno == EAGAIN);
        }"#;
    let cpp = r#"
        #include <bits/stdc++.h>
        void lock_init() {
            int row[4], plain = 1; std::atomic<int *> p{row}; std::atomic<unsigned char> c{255};
            assert(++p == row + 1 && (p += 2) == row + 3 && ++c == 0 && (c |= 5) == 5);
            assert(std::atomic_ref<int>(plain).fetch_sub(1) == 1 && plain == 0);
            std::deque<int> line{2, 3}; line.push_front(1); line.pop_back();
            assert(line.size() == 2 && line.front() == 1 && *std::max_element(line.begin(), line.end()) == 2);
            auto owned = std::make_unique<int[]>(3);
            using namespace std::chrono;
            assert(owned[2] == 0 && duration_cast<microseconds>(2ms).count() == 2000 && 1s > 999ms);
            static std::vector<int> once(2, 7);
            assert(once[1] == 7 && std::numeric_limits<short>::min() == -32768);
        }"#;
    for options in [&SAFETY[..], &["--optimized", "--only", "mutual_exclusion"]] {
        check_with("lock.c", format!("{c}\n{SPINLOCK}"), options).passes();
        check_with("lock.cpp", format!("{cpp}\n{SPINLOCK}"), options).passes();
    }
}

#[test]
fn a_driver_may_be_all_that_includes_a_header_lock() {
    let header = "static int flags[SLOTS];\nstatic inline void lock(void) { while (TestAndSet(flags, 1)); }\n\
                  static inline void unlock(void) { flags[0] = 0; }";
    let driver = "#define SLOTS 2\n#include \"spin.h\"\nint main(void) { return getopt(0, 0, 0); }";
    check_folder(&[("spin.h", header), ("a.c", driver), ("b.c", driver)]).passes();
}

#[test]
fn a_driver_may_define_what_the_lock_declares() {
    let lock =
        format!("extern int busy;\nvoid lock(int *l) {{ while (TestAndSet(l, busy)); }}{UNLOCK}");
    check_folder(&[("lock.c", &lock), ("main.c", "int busy = 1;\nint main(void) {}")]).passes();
}

#[test]
fn a_helper_file_that_does_not_compile_matters_only_if_it_is_called() {
    let helper = ("timer.c", "#include \"cycles.h\"\nvoid nap(void) { count_cycles(); }");
    assert!(check_folder(&[("lock.c", SPINLOCK), helper]).passes().says("timer.c:1"));
    let calls =
        format!("void nap(void);\nvoid lock(int *l) {{ while (TestAndSet(l, 1)) nap(); }}{UNLOCK}");
    check_folder(&[("lock.c", &calls), helper]).refuses_with(&["timer.c:1", "cycles.h"]);
}

#[test]
fn a_lock_made_by_a_macro_is_found() {
    let source = "static int grab_tas(int *l) { return TestAndSet(l, 1); }\n\
                  #define LOCK(name) void name##_lock(int *l) { while (grab_##name(l)); } \\\n\
                  void name##_unlock(int *l) { *l = 0; }\nLOCK(tas)\n";
    check("lock.c", source).passes();
}

#[test]
fn a_lock_may_be_returned_by_value() {
    for fields in ["int open;", "int open, other;"] {
        let source = format!(
            "typedef struct {{ {fields} }} gate;\ngate gate_new(void) {{ return (gate){{ 1 }}; }}\n\
             void gate_lock(gate *g) {{ while (!TestAndSet(&g->open, 0)); }}\n\
             void gate_unlock(gate *g) {{ g->open = 1; }}"
        );
        check("lock.c", source).passes();
    }
}

#[test]
fn c_may_call_a_function_before_defining_it() {
    let source =
        "void lock(int *l) { while (grab(l)); }\nint grab(int *l) { return TestAndSet(l, 1); }";
    check("lock.c", format!("{source}{UNLOCK}")).passes();
}

#[test]
fn what_only_a_driver_sets_up_is_not_run() {
    let source = "int word, verbose;\nvoid lock(void) { while (TestAndSet(&word, 1)) if (verbose) yield(); }\n\
                  void unlock(void) { word = 0; }\n\
                  void init_barrier(void) { verbose = 1; pthread_barrier_init(0, 0, 2); }";
    assert!(check("lock.c", source).passes().says("lock.c:2: the lock reads `verbose`"));
}

#[test]
fn a_module_that_we_built_from_cpp_can_be_handed_in() {
    let submission =
        Submission::read(&in_repository("tests/corpus/as-typed/queue_of_waiters.cpp")).unwrap();
    check("lock.wasm", as_mutex(&submission, &Options::default()).unwrap().wasm).passes();
}

#[test]
fn inlining_a_guard_does_not_make_the_lock_ambiguous() {
    let path = in_repository("tests/corpus/as-typed/queue_of_waiters.cpp");
    let options = Options { optimized: true, ..Options::default() };
    let built = as_mutex(&Submission::read(&path).unwrap(), &options).unwrap();
    assert_eq!(built.entries.acquire.name, "SleepLock::lock");
}
