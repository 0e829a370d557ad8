//! The same lock gives the same result however it was saved, named or packed.

use lockgrade_sandbox::Submission;
use lockgrade_sandbox::build::as_mutex;
use lockgrade_sandbox::compile::Options;

use super::*;

const RACY: &str = "// Zoë’s lock\n#define WAIT(l) \\\n    while (*(l))\nvoid lock(int *l) {\n    \
                    WAIT(l);\n    *l = 1;\n}\nvoid unlock(int *l) { *l = 0; }\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn encodings_and_line_ends_give_the_clean_report() {
    let clean = check("lock.c", RACY);
    clean.fails_with("lock.c:6");
    let windows = RACY.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    for bytes in [
        marked.clone().into_bytes(),
        RACY.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned(),
    ] {
        assert_eq!(check("lock.c", bytes).json, clean.json);
    }
}

#[test]
fn odd_names_are_graded_and_shown_as_they_are() {
    let names = [
        "my lock (1).c",
        "-o.c",
        "@args.c",
        "Zoë \"x\"; $(a).c",
        "LOCK.C",
        "lock.c.txt",
        "lock",
        "a:1:2.c",
    ];
    for name in names {
        let answer = check(name, RACY);
        let steps = answer.json["checks"][0]["lesson"]["rows"].as_array().expect(name);
        assert_eq!(steps[0]["location"], format!("{name}:5"));
    }
}

#[test]
fn a_zip_sheds_its_wrappers_and_litter() {
    let inner = zip(&[
        ("hw3/Lock/lock.c", RACY.as_bytes()),
        ("hw3/Lock/.DS_Store", b"\0\0\0\x01Bud1"),
        ("__MACOSX/hw3/Lock/._lock.c", b"\0\x05\x16\x07"),
        ("hw3/Lock/lockgrade.h", b"#error an old copy"),
        ("hw3/Lock/a.out", b"\x7fELF"),
        ("hw3/report.pdf", b"%PDF"),
    ]);
    let checks = |answer: Answer| answer.json["checks"].clone();
    let clean = checks(check("lock.c", RACY));
    assert_eq!(checks(check("hw3.zip", &inner)), clean);
    assert_eq!(checks(check("upload", zip(&[("hw3.zip", inner)]))), clean);
}

#[test]
fn source_wins_over_a_stale_module() {
    check_folder(&[("lock.c", SPINLOCK), ("lock.wasm", "\0asm")]).passes();
}

#[test]
fn every_build_of_a_source_is_the_same_module() {
    let source = "#include <atomic>\nstruct Lock { std::atomic<int> word;\n\
                  void lock() { while (word.exchange(1)) puts(__FILE__ __DATE__ __TIME__); }\n\
                  void unlock() { word = 0; } };";
    let submission = Submission::single("lock.cpp", source);
    let [first, second] =
        [(); 2].map(|()| as_mutex(&submission, &Options::default()).unwrap().wasm);
    assert!(first == second);
    assert!(!first.windows(15).any(|bytes| bytes == b"lockgrade-build"));
}

#[test]
fn without_clang_source_is_our_fault_and_says_what_to_install() {
    let files = folder(&[("lock.c", SPINLOCK)]);
    let answer =
        Answer::of(Command::new(BINARY).env("PATH", files.path()).arg("check").arg(files.path()));
    assert!(answer.status == Some(3) && answer.says("apt-get install"), "{answer:?}");
}
