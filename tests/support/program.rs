//! Runs the `lockgrade` program on a lock, and reads its JSON.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

pub const EXECUTABLE: &str = env!("CARGO_BIN_EXE_lockgrade");

/// Runs `lockgrade COMMAND LOCK OPTIONS --format json`.
pub fn lockgrade(command: &str, lock: &Path, options: &[String]) -> Output {
    let mut call = Command::new(EXECUTABLE);
    call.arg(command).arg(lock).args(options).args(["--format", "json"]).output().unwrap()
}

pub fn json(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"))
}
