//! What to grade, and how.

use lockgrade_assignments::{Assignment, Report};
use lockgrade_checker::{Check, Memory, Reduction, Workload};
use lockgrade_sandbox::{Error, Submission};
use serde::{Deserialize, Serialize};

use super::Task;

/// All that a report depends on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub submission: Submission,
    pub assignment: Option<Assignment>,
    #[serde(default)]
    pub options: Options,
}

/// The flags of `lockgrade check`. The default grades an assignment as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// Entry points chosen by name: (role, name).
    pub entry: Vec<(String, String)>,
    pub threads: Option<u8>,
    pub rounds: Option<u32>,
    pub cpus: Option<u8>,
    pub memory: Option<Memory>,
    pub locks: Option<u8>,
    pub workload: Option<Workload>,
    pub spurious: bool,
    pub priorities: bool,
    pub optimized: bool,
    pub only: Vec<Check>,
    pub bounded: bool,
    pub max_states: Option<u64>,
    pub without: Vec<Reduction>,
    pub timings: bool,
}

impl Job {
    pub fn new(submission: Submission, assignment: Assignment) -> Self {
        Self { submission, assignment: Some(assignment), options: Options::default() }
    }
}

impl Task for Job {
    const NAME: &'static str = "grade";
    type Output = Report;

    fn perform(self) -> Result<Report, Error> {
        unimplemented!()
    }
}
