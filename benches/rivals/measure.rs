//! Times whole processes.

use std::ffi::OsStr;
use std::fmt;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::Context;

pub const LIMIT: Duration = Duration::from_secs(30);
/// A command is repeated until it has had this many runs or this much time.
const RUNS: usize = 9;
const ENOUGH: Duration = Duration::from_secs(5);
/// The exit status of `timeout` when time is up.
const TIMED_OUT: i32 = 124;

pub struct Measured {
    /// The median.
    pub seconds: f64,
    /// The peak resident set of the largest process.
    pub megabytes: u64,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Measured {
    pub fn timed_out(&self) -> bool {
        self.status == Some(TIMED_OUT)
    }
}

impl fmt::Display for Measured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.timed_out() {
            true => write!(f, "unfinished at {} s, {} MB", LIMIT.as_secs(), self.megabytes),
            false => write!(f, "{:.3} s, {} MB", self.seconds, self.megabytes),
        }
    }
}

/// The times include starting `time`, `timeout` and `taskset`, which takes about 2 ms.
pub fn measure(
    folder: &Path,
    one_core: bool,
    command: &[impl AsRef<OsStr>],
) -> anyhow::Result<Measured> {
    let (memory_file, began, mut runs) = (folder.join("memory"), Instant::now(), Vec::new());
    while runs.len() < RUNS && began.elapsed() < ENOUGH {
        let mut call = Command::new("/usr/bin/time");
        call.current_dir(folder).args(["-q", "-f", "%M", "-o"]).arg(&memory_file);
        call.args(["timeout", &LIMIT.as_secs().to_string()]);
        call.args(if one_core { &["taskset", "-c", "0"][..] } else { &[] }).args(command);
        let start = Instant::now();
        let output = call.output().context("GNU time is needed; scripts/benchmark installs it")?;
        runs.push(Measured {
            seconds: start.elapsed().as_secs_f64(),
            megabytes: std::fs::read_to_string(&memory_file)?.trim().parse::<u64>()? / 1024,
            status: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        });
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(runs.swap_remove(runs.len() / 2))
}
