//! From a student's bytes to a module, and the confinement round it, through the real binary.

mod bench;
mod child;
mod containment;
mod courses;
mod forms;
mod modules;
mod refusals;
mod rwlocks;
mod shapes;

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_lockgrade");
const SAFETY: [&str; 4] = ["--threads", "2", "--only", "mutual_exclusion,progress"];
const SPINLOCK: &str =
    "void lock(int *l) { while (TestAndSet(l, 1)); }\nvoid unlock(int *l) { *l = 0; }\n";
const UNLOCK: &str = "\nvoid unlock(int *l) { *l = 0; }\n";

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A temporary folder with these files in it.
fn folder(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = TempDir::with_prefix("handed-in-").unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

fn zip(files: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes.as_ref()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// What a command printed as JSON, and its exit status.
#[derive(Debug)]
struct Answer {
    status: Option<i32>,
    json: Value,
}

impl Answer {
    fn of(command: &mut Command) -> Self {
        let output = command.args(["--format", "json"]).output().unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
        Self { status: output.status.code(), json }
    }

    fn says(&self, words: &str) -> bool {
        self.json.to_string().contains(words)
    }

    #[track_caller]
    fn passes(&self) -> &Self {
        assert_eq!(self.status, Some(0), "{:#}", self.json);
        self
    }

    #[track_caller]
    fn fails_with(&self, words: &str) {
        assert!(self.status == Some(1) && self.says(words), "{words}: {self:#?}");
    }

    #[track_caller]
    fn refuses_with(&self, parts: &[&str]) {
        let message = self.json["error"]["message"].as_str().unwrap_or_default();
        let has_all = parts.iter().all(|part| message.contains(part));
        assert!(self.status == Some(2) && has_all, "wanted {parts:?}: {self:#?}");
    }
}

fn check_path(path: &Path, options: &[&str]) -> Answer {
    Answer::of(Command::new(BINARY).arg("check").arg(path).args(options))
}

fn check_with(name: &str, bytes: impl AsRef<[u8]>, options: &[&str]) -> Answer {
    check_path(&folder(&[(name, bytes)]).path().join(name), options)
}

/// Checks exclusion and progress on two threads.
fn check(name: &str, bytes: impl AsRef<[u8]>) -> Answer {
    check_with(name, bytes, &SAFETY)
}

fn check_folder(files: &[(&str, &str)]) -> Answer {
    check_path(folder(files).path(), &SAFETY)
}
