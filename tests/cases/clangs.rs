//! A test for each installed clang: all of them must build the corpus alike.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Completion, Trial};

use crate::support::corpus;
use crate::support::program::{EXECUTABLE, json};
use crate::test;

pub fn tests() -> Vec<Trial> {
    let on_path = || builds_alike(&std::env::var_os("PATH").unwrap());
    let mut tests = vec![test("clangs::on_the_path", on_path)];
    let installed = installed();
    if installed.len() < 2 {
        let reason = "fewer than two are under /usr/lib; install clang-19 and lld-19";
        let skip = move || Ok(Completion::ignored_with(reason));
        tests.push(Trial::ignorable_test("clangs::a_second_version", skip));
    }
    for folder in installed {
        let name = format!("clangs::{}", folder.file_name().unwrap().display());
        tests.push(test(name, move || builds_alike(folder.join("bin").as_os_str())));
    }
    tests
}

/// Folders such as `/usr/lib/llvm-19`.
fn installed() -> BTreeSet<PathBuf> {
    let folders = Path::new("/usr/lib").read_dir().into_iter().flatten();
    let has_tools =
        |folder: &PathBuf| folder.join("bin/clang").exists() && folder.join("bin/wasm-ld").exists();
    folders.map(|entry| entry.unwrap().path()).filter(has_tools).collect()
}

fn builds_alike(search_path: &OsStr) {
    let check = |file: &str, status: i32| {
        let mut command = Command::new(EXECUTABLE);
        command.env("PATH", search_path).arg("check").arg(corpus::path("as-typed").join(file));
        command.args(["--threads", "2", "--only", "mutual_exclusion,progress,memory_order"]);
        let output = command.args(["--format", "json"]).output().unwrap();
        let report = json(&output);
        assert_eq!(output.status.code(), Some(status), "{file}: {report:#}");
        report
    };
    for file in ["linux_futex.c", "initialiser_macro.h", "clh_in_files", "flag_with_driver.cpp"] {
        check(file, 0);
    }
    let failure = check("relaxed_unlock.c", 1).to_string();
    assert!(failure.contains("relaxed_unlock.c:5"), "{failure}");
    // Its assembly is taken, and its plain store is no release.
    let failure = check("x86_exchange.c", 1).to_string();
    assert!(failure.contains("x86_exchange.c:8"), "{failure}");
    for file in ["xv6_env", "deque_keeps_places.cpp"] {
        check(&format!("../course-code/{file}"), 0);
    }
}
