//! Submissions that misbehave end in a refusal or a failing verdict, and harm nothing.

use super::*;
use crate::web::TestApp;

const SECRET: &str = "canary_7f3a";

/// Source whose preprocessing doubles the text this many times.
fn macro_blow_up(doublings: usize) -> String {
    let steps: String = (0..doublings).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    format!("#define M0 *l += 1;\n{steps}void lock(int *l) {{ M{doublings} }}{UNLOCK}")
}

#[test]
fn this_machine_can_confine() {
    lockgrade_sandbox::confine::probe_confinement().unwrap();
}

#[test]
fn a_file_outside_the_submission_stays_unread() {
    // Valid C, so that a compiler which read it would go on, and the lock would print it.
    let outside = folder(&[("secret.h", format!("const char secret[] = \"{SECRET}\";\n"))]);
    let path = outside.path().join("secret.h").display().to_string();
    let incbin = format!(
        r#"".section .rodata.s,\"\",@\n.globl secret\nsecret: .incbin \"{path}\"\n.int8 0\n.size secret, 40""#
    );
    let unread = ["not among the files", "reads no others", "this assembly has", "never defined"];
    for prologue in [
        format!("#include \"{path}\""),
        format!("#include <{path}>"),
        format!("#include \"../../../../../../../..{path}\""),
        // These two get past our own reading of the text, and meet the kernel.
        format!("#define PATH \"{path}\"\n#include PATH"),
        format!("#define JOIN(a, b) a##b\nJOIN(__as, m__)({incbin});\nextern const char secret[];"),
        format!("__asm__({incbin});\nextern const char secret[];"),
    ] {
        let answer =
            check("lock.c", format!("{prologue}\nvoid lock(int *l) {{ panic(secret); }}{UNLOCK}"));
        assert_eq!(answer.status, Some(2), "{answer:?}");
        assert!(!answer.says(SECRET), "{answer:?}");
        assert!(unread.iter().any(|cause| answer.says(cause)), "{answer:?}");
    }
}

#[test]
fn a_link_out_of_a_folder_is_not_followed() {
    let outside = folder(&[("lock.c", SPINLOCK)]);
    let handed_in = folder(&[("notes.txt", "see the link")]);
    std::os::unix::fs::symlink(outside.path().join("lock.c"), handed_in.path().join("lock.c"))
        .unwrap();
    check_path(handed_in.path(), &SAFETY).refuses_with(&["no lock to grade"]);
}

#[test]
fn a_compiler_that_blows_a_cap_is_a_refusal() {
    let includes_itself = "#include __FILE__\n#include __FILE__\n".to_string();
    let huge_object =
        format!("char big[1 << 28] = {{ 1 }};\nvoid lock(int *l) {{ *l = big[*l]; }}{UNLOCK}");
    let deep = format!("void lock(int *l) {{ *l = {}1; }}{UNLOCK}", "!".repeat(200_000));
    for source in [macro_blow_up(40), huge_object, deep] {
        check("lock.c", source).refuses_with(&["expands without end"]);
    }
    check("lock.c", includes_itself).refuses_with(&[]);
}

#[test]
fn archives_stay_within_bounds() {
    let bomb = zip(&[("lock.c", vec![b' '; 17 << 20])]);
    check("bomb.zip", bomb).refuses_with(&["unzips to more than 16 MiB"]);
    let nested = (0..4).fold(zip(&[("lock.c", SPINLOCK)]), |inner, _| zip(&[("inner.zip", inner)]));
    check("nested.zip", nested).refuses_with(&["inside 3 other zips"]);
    let names: Vec<_> = (0..2001).map(|n| format!("{n}.h")).collect();
    let many: Vec<_> = names.iter().map(|name| (name.as_str(), "")).collect();
    check("many.zip", zip(&many)).refuses_with(&["more than 2000 files"]);
    for name in ["../escaped.c", "a/../../escaped.c", "..\\escaped.c"] {
        check("slip.zip", zip(&[(name, SPINLOCK)])).refuses_with(&["leads outside"]);
    }
}

#[test]
fn an_absolute_name_in_a_zip_is_only_a_name() {
    let outside = folder(&[("lock.c", "untouched")]);
    let path = outside.path().join("lock.c");
    check("lock.zip", zip(&[(path.to_str().unwrap(), SPINLOCK)])).passes();
    assert_eq!(std::fs::read_to_string(path).unwrap(), "untouched");
}

#[test]
fn truncated_and_huge_modules_are_refused() {
    let module = |memory: &str| {
        let functions = r#"(func (export "lock") (atomic.fence)) (func (export "unlock"))"#;
        wat::parse_str(format!("(module (memory {memory}) {functions})")).unwrap()
    };
    let whole = module("1 1 shared");
    for length in [4, 9, whole.len() - 1] {
        check("lock.wasm", &whole[..length]).refuses_with(&["not a valid WebAssembly module"]);
    }
    check("lock.wasm", module("65536 65536 shared")).refuses_with(&["64 MiB"]);
    check("lock.wasm", [whole, vec![0; 9 << 20]].concat()).refuses_with(&["larger than 8 MiB"]);
}

#[test]
fn a_set_up_that_never_ends_is_refused() {
    for body in ["for (;;);", "for (;;) ++*l;", "lock_init(l);", "park();", "for (;;) malloc(9);"] {
        let source = format!("void lock_init(int *l) {{ {body} }}\n{SPINLOCK}");
        check("lock.c", source).refuses_with(&["lock.c:1", "set-up"]);
    }
}

#[test]
fn a_lock_that_runs_wild_fails() {
    let cases = [
        ("lock(l);", "nested more than"),
        ("volatile char frame[300000]; frame[0] = 1; lock(l);", "stack"),
        ("int own; for (int *p = &own;; p -= 1 << 16) *p = 1;", "stack"),
        ("*(int *)0xfffffff0 = 1;", "0xfffffff0"),
        ("*(int *)0 = 1;", "null"),
        ("((void (*)(void))77)();", "function"),
        ("for (;;) __builtin_wasm_memory_grow(0, 100);", "grow"),
        ("for (;;) malloc(60000);", "heap"),
        ("for (;;) printf(\"%1000d\", 1);", "progress"),
    ];
    for (body, cause) in cases {
        check("lock.c", format!("void lock(int *l) {{ {body} }}{UNLOCK}")).fails_with(cause);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_service_grades_on_after_hostile_uploads() {
    let app = TestApp::start().await;
    let url = app.in_course(&format!("/assignments/{}", app.publish("spinlock").await.id));
    let endless = format!("void lock_init(int *l) {{ for (;;); }}\n{SPINLOCK}");
    let recursive = format!("void lock(int *l) {{ lock(l); }}{UNLOCK}");
    for source in [&macro_blow_up(40), &endless, &recursive, SPINLOCK] {
        app.student.submit(&url, source.as_bytes()).await;
    }
    app.drained().await;
    let count = async |state| {
        app.count(&format!("SELECT count(*) FROM submissions WHERE state = '{state}'")).await
    };
    assert_eq!((count("refused").await, count("graded").await), (2, 2));
}
