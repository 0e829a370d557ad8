//! An instructor's own assignment, which is verified before any student's work is graded by it.

use lockgrade_assignments::Assignment;
use lockgrade_sandbox::File;

use crate::grading::{Outcome, examine};
use crate::web::{AppState, Error, Result, upload};

const NO_SOURCE: &str = " Its source files were not verified, since this server compiles none. Run \
                         `lockgrade assignment verify` on its folder.";
const FLAWED: &str = " But its rubric, of format 1, gives too much for not trying, or its starter does \
                      not compile. `lockgrade assignment verify` says what to mend.";

pub(super) struct Verified {
    pub assignment: Assignment,
    /// Follows the news that it was taken, with a space of its own. It may be empty.
    pub caveat: &'static str,
}

impl Verified {
    /// Our tests verify these.
    pub fn built_in(assignment: Assignment) -> Self {
        Self { assignment, caveat: "" }
    }

    /// A rubric of format 1 was always taken, so one that is only flawed still is, with a caveat.
    pub async fn upload(state: &AppState, files: Vec<File>) -> Result<Self> {
        let assignment = upload::assignment(files).await?;
        let slot = state.throttles.verify_slot.clone().acquire_owned().await;
        let grader = state.grader.clone();
        let takes_source = state.settings.source_uploads.is_ok();
        let subject = assignment.clone();
        let examining = tokio::task::spawn_blocking(move || {
            let _slot = slot;
            examine(&grader, &subject, |job| takes_source || !job.submission.has_source())
        });
        let (outcomes, _) = examining.await.map_err(anyhow::Error::new)??;

        let mut caveat = if takes_source { "" } else { NO_SOURCE };
        let mut problems = Vec::new();
        for (subject, outcome) in outcomes {
            match outcome {
                Outcome::Holds(_) => {}
                Outcome::Flawed(_) if !assignment.judges_technique() => caveat = FLAWED,
                Outcome::Flawed(finding) | Outcome::Broken(finding) => {
                    problems.push(format!("{subject}: {finding}"));
                }
            }
        }
        if problems.is_empty() {
            return Ok(Self { assignment, caveat });
        }
        Err(Error::Rejected(format!(
            "The assignment {} is not ready, so nothing has changed. Mend this, and upload it again:\n{}",
            assignment.name(),
            problems.join("\n")
        )))
    }
}
