//! Assignments, scores, the simulated machine, and the commands that reach them.

mod authoring;
mod built_ins;
mod check_command;
mod coverage;
mod formats;
mod simulation;

use std::path::{Path, PathBuf};
use std::process::Command;

use lockgrade::grading::{Grader, Job};
use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::Submission;

use crate::support::grading::grade;
use crate::support::program::EXECUTABLE;
use crate::support::{corpus, in_repository};

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Outcome {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{}", self.stderr))
    }
}

/// Runs the program in `folder`, with arguments that hold no spaces.
fn lockgrade(folder: &Path, arguments: &str) -> Outcome {
    let mut command = Command::new(EXECUTABLE);
    let output = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    Outcome {
        status: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}
