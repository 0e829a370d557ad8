//! The child's task of running a lock on real threads.

use lockgrade_assignments::Assignment;
use lockgrade_checker::Kind;
use lockgrade_sandbox::native::{self, Measurement, Plan};
use lockgrade_sandbox::{Error, Submission, build, compile};
use serde::{Deserialize, Serialize};

use super::{Job, Task};

#[derive(Serialize, Deserialize)]
pub(crate) struct Bench {
    submission: Submission,
    #[serde(default)]
    context: compile::Context,
    kind: Option<Kind>,
    entry: Vec<(String, String)>,
    optimized: bool,
    pub plan: Plan,
}

impl Bench {
    /// Takes its threads from the job's options, or else from its assignment.
    pub(crate) fn new(job: Job) -> Self {
        let assignment = job.assignment.as_ref();
        let mut plan = Plan::default();
        let threads =
            job.options.threads.or(assignment.map(Assignment::threads).map(|most| most.min(4)));
        plan.threads = threads.map_or(plan.threads, u32::from);
        let entry = job.options.entry_points(assignment);
        let optimized = job.options.optimized;
        let kind = job.options.kind(assignment);
        let context = job.options.context(assignment);
        Self { submission: job.submission, context, kind, entry, optimized, plan }
    }
}

impl Task for Bench {
    const NAME: &'static str = "bench";
    type Output = Measurement;

    fn perform(self) -> Result<Measurement, Error> {
        let options = compile::Options { entry: self.entry, optimized: self.optimized };
        native::measure_bound(
            &build::bind_in(&self.context, &self.submission, &options, self.kind)?,
            &self.plan,
        )
    }
}
