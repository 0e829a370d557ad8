//! Runs work on a student's bytes in a confined child process.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lockgrade_assignments::Report;
use lockgrade_sandbox::Error;
use lockgrade_sandbox::confine::{self, Cancel};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Job;

/// A child that runs longer is ended. That is our fault, and never a score.
pub const WALL_CLOCK: Duration = Duration::from_secs(300);

/// Work for the child. [`dispatch`] must list every task.
pub trait Task: Serialize + DeserializeOwned {
    const NAME: &'static str;
    type Output: Serialize + DeserializeOwned;

    /// Does the work in this process. Only the child calls it: use [`Grader::run`].
    fn perform(self) -> Result<Self::Output, Error>;
}

/// Starts children. Its methods block, and may be called from many threads.
#[derive(Clone, Debug)]
pub struct Grader {
    executable: PathBuf,
    cancel: Cancel,
}

impl Grader {
    /// `executable` is a `lockgrade` binary.
    pub fn new(executable: impl Into<PathBuf>) -> Self {
        Self { executable: executable.into(), cancel: Cancel::default() }
    }

    /// Uses the running program, even if an upgrade has replaced its file.
    pub fn current() -> Result<Self, Error> {
        let running = Path::new("/proc/self/exe");
        if running.exists() {
            return Ok(Self::new(running));
        }
        std::env::current_exe().map(Self::new).map_err(Error::fault)
    }

    /// A grader whose children end when `cancel` is cancelled.
    pub fn with_cancel(&self, cancel: Cancel) -> Self {
        Self { executable: self.executable.clone(), cancel }
    }

    /// The one grading function. A child that is killed or crashes gets a second try.
    pub fn grade(&self, job: &Job) -> Result<Report, Error> {
        let request = request(job)?;
        let reply = self.call(&request).or_else(|error| match error {
            Error::Fault(_) if !self.cancel.is_cancelled() => self.call(&request),
            _ => Err(error),
        })?;
        output::<Job>(&reply)
    }

    pub fn run<T: Task>(&self, task: &T) -> Result<T::Output, Error> {
        output::<T>(&self.call(&request(task)?)?)
    }

    fn call(&self, request: &[u8]) -> Result<Vec<u8>, Error> {
        confine::run_child(&self.executable, request, WALL_CLOCK, &self.cancel)
    }
}

/// The task's name on a line, then the task as JSON.
fn request<T: Task>(task: &T) -> Result<Vec<u8>, Error> {
    let mut request = format!("{}\n", T::NAME).into_bytes();
    serde_json::to_writer(&mut request, task).map_err(Error::fault)?;
    Ok(request)
}

fn output<T: Task>(reply: &[u8]) -> Result<T::Output, Error> {
    serde_json::from_slice(reply)
        .map_err(|error| Error::fault(format!("the grading child's reply is garbled: {error}")))?
}

/// The child's side of [`Grader::run`].
pub(crate) fn dispatch(request: &[u8]) -> Vec<u8> {
    let (name, task) = str::from_utf8(request).unwrap_or("").split_once('\n').unwrap_or_default();
    match name {
        Job::NAME => answer::<Job>(task),
        super::Bench::NAME => answer::<super::Bench>(task),
        super::Play::NAME => answer::<super::Play>(task),
        _ => reply::<()>(Err(Error::fault(format!("the grading child has no task {name:?}")))),
    }
}

fn answer<T: Task>(task: &str) -> Vec<u8> {
    reply(serde_json::from_str(task).map_err(Error::fault).and_then(T::perform))
}

/// An empty reply is garbled, which the parent reports as a fault.
fn reply<T: Serialize>(outcome: Result<T, Error>) -> Vec<u8> {
    serde_json::to_vec(&outcome).unwrap_or_default()
}
