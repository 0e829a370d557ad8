//! Grades a class on several cores.

use std::num::NonZeroUsize;
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};

use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::{Error, Submission};

use super::progress::Progress;
use super::{Class, Feedback, Recorder, Row, SavedResults};
use crate::grading::{Grader, Job};

/// How often a submission is tried before a fault of ours is reported.
const TRIES: usize = 3;

pub(crate) struct Run<'a> {
    pub class: &'a Class,
    pub assignment: &'a Assignment,
    pub grader: Grader,
    /// Why source cannot be compiled here, if it cannot.
    pub no_compiler: Option<String>,
    pub saved: Option<SavedResults>,
    pub feedback: Option<Feedback>,
    pub recorder: Option<&'a Recorder>,
}

pub(crate) struct Finished {
    /// In the order of the class.
    pub rows: Vec<Row>,
    /// How many results were saved already.
    pub reused: usize,
}

/// What the workers share.
struct Shared {
    next: AtomicUsize,
    reused: AtomicUsize,
    progress: Progress,
    cannot_save: Once,
}

impl Run<'_> {
    /// Fails only if feedback or the database cannot be written. What was graded until then is saved.
    pub fn grade(&self, workers: NonZeroUsize) -> anyhow::Result<Finished> {
        let total = self.class.works.len();
        let shared = Shared {
            next: AtomicUsize::new(0),
            reused: AtomicUsize::new(0),
            progress: Progress::start(total),
            cannot_save: Once::new(),
        };
        let mut rows = Vec::with_capacity(total);
        std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..workers.get().min(total)).map(|_| scope.spawn(|| self.work(&shared))).collect();
            workers.into_iter().try_for_each(|worker| {
                rows.extend(
                    worker.join().map_err(|_| anyhow::anyhow!("a grading thread crashed"))??,
                );
                anyhow::Ok(())
            })
        })?;
        rows.sort_unstable_by_key(|(index, _)| *index);
        Ok(Finished {
            rows: rows.into_iter().map(|(_, row)| row).collect(),
            reused: shared.reused.load(Ordering::Relaxed),
        })
    }

    fn work(&self, shared: &Shared) -> anyhow::Result<Vec<(usize, Row)>> {
        let total = self.class.works.len();
        let mut rows = Vec::new();
        while let index = shared.next.fetch_add(1, Ordering::Relaxed)
            && index < total
        {
            // An error stops the other workers too.
            let row = self
                .row(index, shared)
                .inspect_err(|_| shared.next.store(total, Ordering::Relaxed))?;
            rows.push((index, row));
            shared.progress.advance();
        }
        Ok(rows)
    }

    fn row(&self, index: usize, shared: &Shared) -> anyhow::Result<Row> {
        let work = &self.class.works[index];
        let submission = self.class.load(work);
        let outcome = submission
            .as_ref()
            .map_err(Error::clone)
            .and_then(|submission| self.outcome(submission, shared));
        let mut row = Row::new(work, &outcome, self.assignment.max_score());
        if let Some(feedback) = &self.feedback {
            row.feedback = Some(feedback.write(index, work, &outcome)?);
        }
        if let Some(recorder) = self.recorder {
            row.notes.extend(recorder.record(index, submission.as_ref().ok(), outcome)?);
        }
        Ok(row)
    }

    fn outcome(&self, submission: &Submission, shared: &Shared) -> Result<Report, Error> {
        if let Some(result) = self.saved.as_ref().and_then(|saved| saved.get(submission)) {
            shared.reused.fetch_add(1, Ordering::Relaxed);
            return Ok(result?);
        }
        if let Some(cause) = self.no_compiler.as_ref().filter(|_| submission.has_source()) {
            return Err(Error::fault(cause));
        }
        let job = Job::new(submission.clone(), self.assignment.clone());
        let mut tries = 1;
        let result = loop {
            match self.grader.grade(&job) {
                Ok(report) => break Ok(report),
                Err(Error::Refused(refusal)) => break Err(refusal),
                Err(Error::Fault(_)) if tries < TRIES => tries += 1,
                Err(fault) => return Err(fault),
            }
        };
        if let Some(Err(cause)) = self.saved.as_ref().map(|saved| saved.put(submission, &result)) {
            let message = format!(
                "results cannot be saved ({cause}), so an interrupted run will grade them again"
            );
            shared.cannot_save.call_once(|| shared.progress.warn(&message));
        }
        Ok(result?)
    }
}
