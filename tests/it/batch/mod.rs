//! Whole classes, rosters, exports, autograders and the API. Everyone in these tests is made up.

mod api;
mod autograders;
mod grade;
mod pages;
mod record;

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use lockgrade_assignments::Assignment;
use serde_json::Value;

use crate::web::corpus;

const EXECUTABLE: &str = env!("CARGO_BIN_EXE_lockgrade");

/// [`right`] earns 100, [`unfair`] 60 and [`racy`] 0.
const RUBRIC: &str = r#"
format = 1
name = "quick"
title = "A quick lock"
summary = "Made up for tests."

[[scenario]]
name = "open"
threads = 2
rounds = 1
bounded = true
points = { mutual_exclusion = 60 }

[[scenario]]
name = "surprise"
threads = 3
rounds = 2
bounded = true
hidden = true
points = { bounded_waiting = 40 }
"#;

fn right() -> Vec<u8> {
    corpus("ticket.c")
}

fn unfair() -> Vec<u8> {
    corpus("test_and_set.c")
}

fn racy() -> Vec<u8> {
    corpus("bad_check_then_set.c")
}

fn zipped(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A home folder to work in, with the assignment in `quick/`.
struct Desk(tempfile::TempDir);

#[derive(Debug)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("quick/assignment.toml", RUBRIC);
        desk.write("quick/handout.md", "# A quick lock\n");
        desk.write("quick/starter/lock.c", racy());
        desk.write("quick/reference/lock.c", right());
        desk
    }

    fn assignment(&self) -> Assignment {
        Assignment::read(&self.path("quick")).unwrap()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `arguments` are split at spaces.
    fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .env("HOME", self.0.path())
            .stdin(Stdio::null());
        for variable in ["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "LOCKGRADE_TOKEN", "LOCKGRADE_SERVER"]
        {
            command.env_remove(variable);
        }
        command
    }

    fn lockgrade(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(EXECUTABLE, arguments))
    }

    fn grade(&self, arguments: &str) -> Ran {
        self.lockgrade(&format!("grade --assignment ./quick {arguments}"))
    }
}

impl Ran {
    /// Lets a server in the same test go on answering meanwhile.
    fn of(command: &mut Command) -> Self {
        let output = tokio::task::block_in_place(|| command.output().unwrap());
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    /// Asserts the status, and that standard error has these words.
    #[track_caller]
    fn says(&self, status: i32, words: &str) -> &Self {
        assert!(
            self.status == status && self.err.contains(words),
            "expected {status} with {words:?}: {self:#?}"
        );
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:#?}"))
    }

    /// "student status score" for each row.
    #[track_caller]
    fn rows(&self) -> Vec<String> {
        let row = |row: &Value| {
            format!(
                "{} {} {}",
                row["student"].as_str().unwrap(),
                row["status"].as_str().unwrap(),
                row["score"]
            )
        };
        self.says(0, "").json()["students"].as_array().unwrap().iter().map(row).collect()
    }
}
