//! Explanations, names, `lockgrade run`, and the pages that show traces.

mod browser;
mod explanations;
mod names;
mod pages;
mod run;
mod terminal;

use std::path::{Path, PathBuf};
use std::process::Command;

use lockgrade_assignments::Report;
use tempfile::TempDir;

struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Output {
    #[track_caller]
    fn json<T: serde::de::DeserializeOwned>(&self) -> T {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}", self.stderr))
    }
}

/// Runs `lockgrade COMMAND PATH OPTIONS`. The options are split at spaces.
fn lockgrade(command: &str, path: &Path, options: &str) -> Output {
    let mut lockgrade = Command::new(env!("CARGO_BIN_EXE_lockgrade"));
    lockgrade.arg(command).arg(path).args(options.split_whitespace()).env_remove("CLICOLOR_FORCE");
    let output = lockgrade.output().unwrap();
    Output {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

#[track_caller]
fn check(path: &Path, options: &str) -> Report {
    let output = lockgrade("check", path, &format!("{options} --format json"));
    assert!(output.status <= 1, "{}", output.stderr);
    output.json()
}

/// A path within `tests/corpus`.
fn corpus(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus").join(path)
}

/// A file that lasts as long as its folder is kept.
fn written(name: &str, contents: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, contents).unwrap();
    (folder, path)
}
