//! The loop that claims jobs, has them graded and stores what comes back.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lockgrade_sandbox::Error;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::lease::{self, Ending, LEASE_SECONDS, Lease};
use super::nats::Remote;
use super::{Answer, Local, Waker};
use crate::course::{self, results};
use crate::db::{Db, is_transient, now};
use crate::grading::Grader;
use crate::ids::RegradeId;
use crate::metrics::METRICS;

/// Finds retries that have come due, and jobs that another process queued.
const LOOK_EVERY: Duration = Duration::from_secs(1);
const RENEW_EVERY: Duration = Duration::from_secs(LEASE_SECONDS as u64 / 4);
/// The wait before a database that took no write is asked again.
const DATABASE_PAUSE: Duration = Duration::from_secs(2);
/// A compiler's complaint can be long, and staff need only its start.
const FAULT_CHARS: usize = 2000;

enum Backend {
    Local(Local),
    Remote(Box<Remote>),
}

/// Where jobs are graded, and how many at once.
pub struct Settings {
    backend: Backend,
    slots: usize,
    drain: Duration,
}

impl Settings {
    /// Grades with the `lockgrade` binary at `executable`, and stops without draining.
    pub fn local(executable: impl Into<PathBuf>, workers: usize) -> Self {
        Self::on_this_machine(
            Local { grader: Grader::new(executable), nice: 0 },
            workers,
            Duration::ZERO,
        )
    }

    pub(crate) fn on_this_machine(local: Local, workers: usize, drain: Duration) -> Self {
        Self { backend: Backend::Local(local), slots: workers, drain }
    }

    pub(crate) fn remote(remote: Remote, drain: Duration) -> Self {
        Self { backend: Backend::Remote(Box::new(remote)), slots: Remote::ON_OFFER, drain }
    }
}

struct Dispatcher {
    db: Db,
    backend: Backend,
    /// Claim nothing more.
    stop: CancellationToken,
    /// Give back what is still running.
    give_up: CancellationToken,
}

/// Grades until `stop` is cancelled, then lets running jobs finish for the settings' drain time.
///
/// The caller must be the database's only dispatcher: jobs found running are taken back at once.
pub async fn work(db: Db, waker: Waker, settings: Settings, stop: CancellationToken) {
    let Settings { backend, slots, drain } = settings;
    let dispatcher = Arc::new(Dispatcher { db, backend, stop, give_up: CancellationToken::new() });
    let slots = Arc::new(Semaphore::new(slots));
    let running = TaskTracker::new();
    let stop = &dispatcher.stop;
    let mut recovered = false;
    while let Some(Ok(slot)) = stop.run_until_cancelled(slots.clone().acquire_owned()).await {
        let claimed = dispatcher.claim(recovered).await;
        recovered |= claimed.is_ok();
        match claimed {
            Ok(Some(lease)) => {
                running.spawn(dispatcher.clone().run_job(lease, slot));
            }
            Ok(None) => {
                stop.run_until_cancelled(timeout(LOOK_EVERY, waker.0.notified())).await;
            }
            Err(error) => {
                tracing::error!(%error, "cannot claim a job");
                stop.run_until_cancelled(sleep(DATABASE_PAUSE)).await;
            }
        }
    }
    running.close();
    if timeout(drain, running.wait()).await.is_err() {
        dispatcher.give_up.cancel();
        running.wait().await;
    }
}

impl Dispatcher {
    async fn claim(&self, recovered: bool) -> course::Result<Option<Lease>> {
        let mut tx = self.db.write().await?;
        let reclaimed = lease::reclaim(&mut tx, if recovered { now() } else { i64::MAX }).await?;
        let lease = lease::claim(&mut tx, now()).await?;
        tx.commit().await?;
        if reclaimed > 0 {
            tracing::warn!(jobs = reclaimed, "took back interrupted jobs");
        }
        Ok(lease)
    }

    async fn run_job(self: Arc<Self>, lease: Lease, slot: OwnedSemaphorePermit) {
        let started = Instant::now();
        let waited = now() - lease.queued_at;
        let mut slot = Some(slot);
        let answer = tokio::select! {
            answer = self.grade(&lease, &mut slot) => answer,
            () = self.renew_lease(&lease) => None,
            () = self.give_up.cancelled() => None,
        };
        let job = lease.id.get();
        let submission = lease.submission_id.get();
        let regrade = lease.regrade_id.map(RegradeId::get);
        match self.settle(&lease, answer).await {
            Ok(ending) => {
                let ending = ending.name();
                let took = started.elapsed();
                METRICS.job_ended(ending, waited, took);
                let ms = took.as_millis() as u64;
                tracing::info!(job, submission, regrade, ending, ms, "job");
            }
            // Its lease will run out, and it will be graded again.
            Err(error) => tracing::error!(job, submission, %error, "cannot store a job's ending"),
        }
    }

    /// `None` if the server stopped before the grading began.
    async fn grade(
        &self,
        lease: &Lease,
        slot: &mut Option<OwnedSemaphorePermit>,
    ) -> Option<Answer> {
        let load = async {
            let mut conn = self.db.snapshot().await?;
            results::job(&mut conn, lease.submission_id, lease.regrade_id).await
        };
        match (load.await, &self.backend) {
            (Err(error), _) => Some(Err(Error::Fault(format!("cannot load the job: {error}")))),
            (Ok(job), Backend::Local(local)) => Some(local.grade(job).await),
            (Ok(job), Backend::Remote(remote)) => remote.grade(job, slot, &self.stop).await,
        }
    }

    /// Renews the lease, and returns once it is void.
    async fn renew_lease(&self, lease: &Lease) {
        loop {
            sleep(RENEW_EVERY).await;
            let renew = async {
                let mut tx = self.db.write().await?;
                let held = lease.renew(&mut tx, now()).await?;
                tx.commit().await?;
                Ok::<_, course::Error>(held)
            };
            if let Ok(false) = renew.await {
                return;
            }
        }
    }

    /// A full disk is not the job's fault, so its answer is held until there is room.
    async fn settle(&self, lease: &Lease, answer: Option<Answer>) -> course::Result<Ending> {
        let mut step = Step::from(answer);
        loop {
            match self.store(lease, &step).await {
                Err(course::Error::Database(error))
                    if is_transient(&error) && !self.give_up.is_cancelled() =>
                {
                    tracing::error!(job = lease.id.get(), %error, "waiting for the database");
                    self.give_up.run_until_cancelled(sleep(DATABASE_PAUSE)).await;
                }
                Err(error) if matches!(step, Step::Complete(_)) && !self.give_up.is_cancelled() => {
                    step = Step::Fail(format!("cannot store the result: {error}"));
                }
                ending => {
                    if let Step::Fail(fault) = &step {
                        tracing::warn!(job = lease.id.get(), fault, "the grader failed");
                    }
                    return ending;
                }
            }
        }
    }

    async fn store(&self, lease: &Lease, step: &Step) -> course::Result<Ending> {
        let mut tx = self.db.write().await?;
        let ending = match step {
            Step::Complete(outcome) => lease.complete(&mut tx, outcome).await?,
            Step::Fail(fault) => lease.fail(&mut tx, fault, now()).await?,
            Step::Release => lease.release(&mut tx).await?,
        };
        tx.commit().await?;
        Ok(ending)
    }
}

/// What is to be stored about a try.
enum Step {
    Complete(Box<results::Outcome>),
    Fail(String),
    Release,
}

impl From<Option<Answer>> for Step {
    fn from(answer: Option<Answer>) -> Self {
        match answer {
            Some(Ok(report)) => Self::Complete(Box::new(Ok(report))),
            Some(Err(Error::Refused(refusal))) => Self::Complete(Box::new(Err(refusal))),
            Some(Err(Error::Fault(fault))) => Self::Fail(fault.chars().take(FAULT_CHARS).collect()),
            None => Self::Release,
        }
    }
}
