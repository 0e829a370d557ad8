//! Grading on this machine.

use lockgrade_sandbox::Error;
use lockgrade_sandbox::confine::Cancel;
use rustix::process::{getpriority_process, setpriority_process};
use tokio::sync::oneshot;

use super::Answer;
use crate::grading::{Grader, Job};

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub grader: Grader,
    /// How far below the server's own priority the children run.
    pub nice: u8,
}

struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Local {
    /// Dropping the future ends the child.
    pub(super) async fn grade(&self, job: Job) -> Answer {
        let cancel = CancelOnDrop(Cancel::default());
        let grader = self.grader.with_cancel(cancel.0.clone());
        let nice = self.nice;
        let (sender, answer) = oneshot::channel();
        // A thread of its own, because a pooled one could never get its priority back.
        let thread = std::thread::Builder::new().name("grader".into()).spawn(move || {
            lower_priority(nice);
            // Nobody is listening if the job was given up.
            let _ = sender.send(grader.grade(&job));
        });
        thread.map_err(Error::fault)?;
        answer.await.map_err(|_| Error::fault("the grading thread panicked"))?
    }
}

/// On Linux a priority belongs to the calling thread, and its children inherit it.
fn lower_priority(nice: u8) {
    let lowered = getpriority_process(None)
        .and_then(|current| setpriority_process(None, current + i32::from(nice)));
    if let Err(error) = lowered {
        tracing::warn!(%error, "cannot lower the grader's priority");
    }
}
