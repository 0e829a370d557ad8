//! The one grading function, and the confined child in which it runs.

mod bench;
mod fit;
mod job;
mod optimized;
mod pipeline;
mod play;
mod subject;
mod task;
mod techniques;
mod thread_counts;
mod verify;

pub(crate) use bench::Bench;
pub use job::{Job, Options};
pub(crate) use play::{Play, Played, Script};
pub(crate) use task::dispatch;
pub use task::{Grader, Task, WALL_CLOCK};
pub use verify::{Claim, Verification, verify};
pub(crate) use verify::{Outcome, examine};

/// Recorded in every report. Workers refuse jobs for another.
pub const GRADER_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A submission made of an assignment's starter or one of its solutions.
pub fn submission_of(files: lockgrade_assignments::Files) -> lockgrade_sandbox::Submission {
    let files = files.into_iter().map(|(name, bytes)| lockgrade_sandbox::File { name, bytes });
    lockgrade_sandbox::Submission { files: files.collect() }
}

/// An unusable assignment is the input's fault.
pub fn find_assignment(
    name_or_folder: &std::path::Path,
) -> Result<lockgrade_assignments::Assignment, lockgrade_sandbox::Error> {
    lockgrade_assignments::Assignment::find(name_or_folder)
        .map_err(|invalid| lockgrade_sandbox::Error::refused(invalid.to_string()))
}
