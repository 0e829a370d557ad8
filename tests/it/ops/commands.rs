//! `status`, `doctor`, `completions`, and a machine without clang.

use std::process::Command;

use serde_json::{Value, json};

use super::process::{Process, lockgrade};
use super::site::{Site, right_lock};

#[tokio::test]
async fn status_counts_while_serving_and_creates_nothing() {
    let nowhere = Site::empty();
    for command in ["status", "backup"] {
        Process::expect(&mut nowhere.command(command), 2, "there is no database").await;
    }
    assert!(!nowhere.data.path().exists());

    let site = Site::new().await;
    let mut server = site.serve(&[]).await;
    server.students[0].submit(&site.assignment, &right_lock("graded")).await;
    server.students[1].submit(&site.assignment, b"void lock( {").await;
    site.drained().await;
    server.process.terminate().await;
    let server = site.serve(&["--workers", "0"]).await;
    server.students[2].submit(&site.assignment, &right_lock("pending")).await;
    let expected = json!({
        "submissions": 3, "graded": 2, "pending": 1, "faults": 0,
        "cancelled": 0, "refused": 1, "regrades_pending": 0, "regrade_faults": 0,
    });
    assert_eq!(site.status().await, expected);
    Process::expect(&mut site.command("status"), 0, "3  submissions").await;
}

async fn failing_checks(command: &mut Command) -> Vec<String> {
    let mut doctor = Process::start(command.args(["--format", "json"]));
    let status = doctor.ended().await;
    let report: Value = serde_json::from_str(&doctor.stdout()).unwrap();
    let failing = report["checks"].as_array().unwrap().iter().filter(|check| check["ok"] == false);
    let names: Vec<_> = failing.map(|check| check["name"].as_str().unwrap().to_owned()).collect();
    assert_eq!(status.code(), Some((!names.is_empty()).into()), "{report}");
    names
}

#[tokio::test]
async fn the_doctor_finds_each_ailment() {
    let site = Site::empty();
    assert_eq!(failing_checks(&mut site.command("doctor")).await, [""; 0]);
    assert!(!site.data.path().exists());
    let no_clang = failing_checks(site.command("doctor").env("PATH", site.scratch())).await;
    assert_eq!(no_clang, ["compiler", "grading"]);
    let no_scratch = failing_checks(site.command("doctor").env("TMPDIR", site.path("gone"))).await;
    assert!(no_scratch.contains(&"scratch".to_owned()));

    std::fs::write(site.data.path(), "a file").unwrap();
    assert_eq!(failing_checks(&mut site.command("doctor")).await, ["disk"]);
    std::fs::remove_file(site.data.path()).unwrap();
    std::fs::create_dir(site.data.path()).unwrap();
    std::fs::write(site.data.database(), "this is not a database").unwrap();
    assert_eq!(failing_checks(&mut site.command("doctor")).await, ["database"]);
}

#[tokio::test]
async fn without_clang_wasm_is_graded_and_source_is_explained() {
    let site = Site::new().await;
    let source = "static int flag;
        void lock(void) { while (__atomic_exchange_n(&flag, 1, __ATOMIC_SEQ_CST)) {} }
        void unlock(void) { __atomic_store_n(&flag, 0, __ATOMIC_SEQ_CST); }";
    std::fs::write(site.path("lock.c"), source).unwrap();
    let mut clang = Command::new("clang");
    clang.current_dir(site.root.path()).args(["lock.c", "-o", "lock.wasm", "--target=wasm32"]);
    clang.args(["-matomics", "-mbulk-memory", "-mmutable-globals", "-nostdlib"]);
    clang.arg("-Wl,--no-entry,--export-all,--shared-memory,--import-memory,--max-memory=1048576");
    Process::expect(&mut clang, 0, "").await;

    let mut server = site.start(site.serve_command(&[]).env("PATH", site.scratch())).await;
    assert!(server.process.says("Only .wasm files").await.contains("clang"));
    let upload = async |name: &str| {
        let bytes = std::fs::read(site.path(name)).unwrap();
        server.students[0].upload(&site.assignment, &[], &[("files", name, &bytes)]).await
    };
    upload("lock.c").await.says(422, "clang");
    upload("lock.wasm").await.done();
    site.drained().await;
    site.assert_all_graded_once().await;
}

#[tokio::test]
async fn bash_completes_commands_and_flags() {
    let script = r#"source <("$0" completions bash)
        COMP_WORDS=(lockgrade "$@"); COMP_CWORD=$#
        _lockgrade lockgrade "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "[${COMPREPLY[*]}]""#;
    for (typed, offered) in [(&["doc"][..], "[doctor]"), (&["serve", "--pub"], "[--public-url]")] {
        let mut bash = Command::new("bash");
        bash.args(["-c", script]).arg(lockgrade().get_program()).args(typed);
        Process::expect(&mut bash, 0, offered).await;
    }
    for shell in ["zsh", "fish"] {
        Process::expect(lockgrade().args(["completions", shell]), 0, "public-url").await;
    }
}
