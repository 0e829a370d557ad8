//! What we cannot take gets its place, its cause and what to write instead.

use super::*;

#[test]
fn source_that_cannot_be_graded() {
    let cases: [(&str, &str, &[&str]); 19] = [
        (
            "a.c",
            "__thread int tid;\nvoid lock(int *l) { *l = tid; }\nvoid *run(void *n) { tid = (long)n; }",
            &["a.c:2", "`tid`", "thread_id()"],
        ),
        (
            "a.c",
            "int num_threads;\nvoid lock(int *l) { *l = num_threads; }\nint main() { num_threads = 4; }",
            &["a.c:2", "thread_count()"],
        ),
        (
            "a.c",
            "void lock_init(int **l) {}\nvoid lock(int *l) {}",
            &["a.c:1", "through a parameter"],
        ),
        ("a.c", "\nvoid lock(int *l) { *l = 1 }", &["a.c:2: expected ';'", "*l = 1 }"]),
        ("a.c", "void lock(int *l) { if (*l) { *l = 1; }", &["a.c:"]),
        (
            "a.c",
            "#define SWAP(p) asm(\"lock; cmpxchg %0\" : \"+m\"(*p))\nvoid lock(int *l) { SWAP(l); }",
            &["a.c:2", "`cmpxchg` with these operands", "CompareAndSwap"],
        ),
        (
            "a.c",
            "void lock(int *l) {\n#ifdef __x86_64__\nasm(\"xchg\");\n#endif\n}",
            &["a.c:3", "`xchg` with these operands"],
        ),
        (
            "a.c",
            "void lock(long *l) {\n while (InterlockedExchange(l, 1)); }",
            &["a.c:2", "TestAndSet"],
        ),
        (
            "a.c",
            "void elsewhere(void);\nvoid lock(int *l) { elsewhere(); }",
            &["a.c:2", "`elsewhere`", "define it"],
        ),
        (
            "a.c",
            "extern int turn;\nvoid lock(int *l) { while (turn); }",
            &["a.c:1", "`turn`", "never defined"],
        ),
        (
            "a.c",
            "#include \"queue.h\"\nvoid lock(queue_t *l) {}",
            &["a.c:1", "`queue.h` is not among"],
        ),
        (
            "a.c",
            "void lock(int *l) { syscall(SYS_futex, l, FUTEX_LOCK_PI); }",
            &["a.c:1", "FUTEX_WAIT"],
        ),
        ("a.c", "void lock(unsigned *l) { FetchAndAdd(l, 1U << 32); }", &["a.c:1", "uint64_t"]),
        ("a.c", "struct L { int x; };\nvoid lock(struct L l) {}", &["a.c:2", "by value"]),
        ("a.c", "void lock(int me, int other) {}", &["a.c:1", "`other`"]),
        ("a.c", "void lock_init(lokc_t *l) {}\nvoid lock(int *l) {}", &["a.c:1", "lokc_t"]),
        (
            "a.c",
            "struct s { word x; };\nint get(struct s *s) { return s->x; }\nvoid lock(int *l) { get(0); }",
            &["a.c:1", "'word'"],
        ),
        (
            "a.cpp",
            "#include <mutex>\nstd::mutex m;\nvoid lock(int *l) { m.lock(); }",
            &["a.cpp:3", "std::mutex::lock", "your own"],
        ),
        (
            "a.cpp",
            "#include <regex>\nstd::regex turns;\nvoid lock(int *l) { turns.flags(); }",
            &["a.cpp:2", "'regex'"],
        ),
    ];
    for (name, source, parts) in cases {
        check(name, format!("{source}{UNLOCK}")).refuses_with(parts);
    }
}

#[test]
fn a_guard_is_not_graded_in_place_of_an_unfinished_lock() {
    let guard = SPINLOCK.replace("void ", "void guard_");
    check("a.c", format!("{guard}void lock(int *l) {{ guard_lock(l); }}"))
        .refuses_with(&["a.c:3", "`unlock`"]);
    let broken = format!("{guard}void lock(lock_t *l) {{ guard_lock(l); }}{UNLOCK}");
    check("a.c", broken).refuses_with(&["a.c:3", "lock_t"]);
}

#[test]
fn a_class_needs_a_constructor_that_we_can_call() {
    let source = "struct L { L(const char *name, int n) {} void lock() {} void unlock() {} };";
    check("a.cpp", source).refuses_with(&["`L::lock`", "constructor"]);
}

#[test]
fn two_versions_of_a_lock_are_both_named() {
    check_folder(&[("old.c", SPINLOCK), ("new.c", SPINLOCK)]).refuses_with(&["new.c:1", "old.c:1"]);
}

#[test]
fn files_of_other_kinds() {
    let cases: [(&str, &[u8], &str); 9] = [
        ("lock", b"\x7fELF\x02\x01\x01\0", "native Linux executable"),
        ("lock.wasm", b"MZ\x90\0", "native Windows executable"),
        ("lock.c", b"%PDF-1.7", "PDF"),
        ("lock.tar.gz", b"\x1f\x8b\x08", "only zip"),
        ("lock.rs", b"fn lock() {}", "`lock` and `unlock`"),
        ("lock.wasm", b"", "not a WebAssembly module"),
        ("lock.zip", b"PK\x03\x04", "cannot be unzipped"),
        ("lock.c", b"", "Define `lock` and `unlock`"),
        ("notes.md", b"to do", "no lock to grade in notes.md"),
    ];
    for (name, bytes, cause) in cases {
        check(name, bytes).refuses_with(&[cause]);
    }
    check_folder(&[]).refuses_with(&["no source file"]);
    check_path(Path::new("no/such.c"), &[]).refuses_with(&["cannot read no/such.c"]);
}
