//! Runs work on a student's bytes in a confined child process.

use std::path::PathBuf;

use lockgrade_assignments::Report;
use lockgrade_sandbox::Error;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Job;

/// Work for the child. `lockgrade child` must list every task.
pub trait Task: Serialize + DeserializeOwned {
    const NAME: &'static str;
    type Output: Serialize + DeserializeOwned;

    /// Does the work in this process. Only the child calls it: use [`Grader::run`].
    fn perform(self) -> Result<Self::Output, Error>;
}

/// Starts children. Its methods block.
#[derive(Clone, Debug)]
pub struct Grader {
    executable: PathBuf,
}

impl Grader {
    /// `executable` is a `lockgrade` binary.
    pub fn new(executable: impl Into<PathBuf>) -> Self {
        Self { executable: executable.into() }
    }

    /// Uses the running program.
    pub fn current() -> Result<Self, Error> {
        std::env::current_exe().map(Self::new).map_err(Error::fault)
    }

    pub fn grade(&self, job: &Job) -> Result<Report, Error> {
        self.run(job)
    }

    pub fn run<T: Task>(&self, _task: &T) -> Result<T::Output, Error> {
        unimplemented!("{}", self.executable.display())
    }
}
