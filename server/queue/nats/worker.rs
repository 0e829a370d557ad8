//! The worker's side: takes a job, grades it and answers. It keeps nothing.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use async_nats::HeaderMap;
use async_nats::jetstream::{AckKind, Message};
use bytes::Bytes;
use futures_util::StreamExt;
use futures_util::future::join_all;
use lockgrade_sandbox::Error;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::broker::{ACK_WAIT, Broker, header};
use super::{GRADER_HEADER, JOBS_PREFIX, NEWS_HEADER, NEWS_PREFIX, WorkerStatus};
use crate::grading::GRADER_VERSION;
use crate::queue::{Answer, Local};

const HEARTBEAT: Duration = Duration::from_secs(ACK_WAIT.as_secs() / 5);
/// How long one request for a job lasts, and so how long an idle worker takes to stop.
const PULL: Duration = Duration::from_secs(1);
/// Leaves the jobs to the workers that can grade them.
const PAUSE_AFTER_REFUSING: Duration = Duration::from_secs(5);

pub(crate) struct Worker {
    pub broker: Broker,
    pub local: Local,
    pub stop: CancellationToken,
    /// How long running jobs may go on after `stop`.
    pub drain: Duration,
}

impl Worker {
    pub async fn run(&self, slots: usize) {
        join_all((0..slots).map(|_| self.serve())).await;
        if timeout(PULL, self.broker.client.flush()).await.is_err() {
            tracing::warn!("the broker may have missed the last answers; it will redeliver");
        }
    }

    async fn serve(&self) {
        while !self.stop.is_cancelled() {
            let pause = self.take_one().await.unwrap_or_else(|error| {
                if self.broker.is_connected() {
                    tracing::warn!(%error, "trouble with the broker");
                }
                PULL
            });
            self.stop.run_until_cancelled(sleep(pause)).await;
        }
    }

    /// Returns how long to pause.
    async fn take_one(&self) -> anyhow::Result<Duration> {
        let consumer = self.broker.consumer().await?;
        let mut batch = consumer.batch().max_messages(1).expires(PULL).messages().await?;
        let Some(job) = batch.next().await else { return Ok(Duration::ZERO) };
        let job = job.map_err(|error| anyhow!(error))?;
        let wanted = header(&job, GRADER_HEADER).unwrap_or("none");
        if wanted != GRADER_VERSION {
            tracing::error!(
                job = wanted,
                worker = GRADER_VERSION,
                "refused a job for another grader version; install the server's version here"
            );
            self.tell(&job, WorkerStatus::Refused(GRADER_VERSION.into())).await?;
            // The delay keeps a job that nobody wants from hiding those behind it.
            acknowledge(&job, AckKind::Nak(Some(ACK_WAIT))).await?;
            return Ok(PAUSE_AFTER_REFUSING);
        }
        self.tell(&job, WorkerStatus::Started).await?;
        let out_of_time = async {
            self.stop.cancelled().await;
            sleep(self.drain).await;
        };
        let verdict = tokio::select! {
            answered = self.answer(&job) => answered.map(|()| AckKind::Ack),
            lost = self.send_heartbeats(&job) => lost,
            () = out_of_time => Ok(AckKind::Nak(None)),
        };
        acknowledge(&job, verdict?).await?;
        Ok(Duration::ZERO)
    }

    async fn answer(&self, job: &Message) -> anyhow::Result<()> {
        let started = Instant::now();
        let ticket = ticket(job);
        tracing::info!(ticket, "took a job");
        let answer = match self.broker.unpack(job).await {
            Ok(job) => self.local.grade(job).await,
            Err(error) => Err(Error::Fault(format!("a worker cannot read the job: {error:#}"))),
        };
        let ms = started.elapsed().as_millis() as u64;
        match &answer {
            Err(Error::Fault(fault)) => tracing::warn!(ticket, ms, fault, "the grader failed"),
            _ => tracing::info!(ticket, ms, "finished a job"),
        }
        if let Err(error) = self.send(job, &answer).await {
            let fault = Error::Fault(format!("a worker cannot send its answer: {error:#}"));
            self.send(job, &Err(fault)).await?;
        }
        Ok(())
    }

    /// Keeps the job ours. It returns only if the connection is closed for good.
    async fn send_heartbeats(&self, job: &Message) -> anyhow::Result<AckKind> {
        loop {
            sleep(HEARTBEAT).await;
            acknowledge(job, AckKind::Progress).await?;
            self.tell(job, WorkerStatus::Working).await?;
        }
    }

    async fn send(&self, job: &Message, answer: &Answer) -> anyhow::Result<()> {
        let mut headers = HeaderMap::new();
        let body = self.broker.pack(&serde_json::to_vec(answer)?.into(), &mut headers).await?;
        self.publish(job, WorkerStatus::Done, headers, body).await
    }

    async fn tell(&self, job: &Message, news: WorkerStatus) -> anyhow::Result<()> {
        self.publish(job, news, HeaderMap::new(), Bytes::new()).await
    }

    async fn publish(
        &self,
        job: &Message,
        news: WorkerStatus,
        mut headers: HeaderMap,
        body: Bytes,
    ) -> anyhow::Result<()> {
        headers.insert(NEWS_HEADER, serde_json::to_string(&news)?);
        let subject = format!("{NEWS_PREFIX}{}", ticket(job));
        Ok(self.broker.client.publish_with_headers(subject, headers, body).await?)
    }
}

fn ticket(job: &Message) -> &str {
    job.subject.trim_start_matches(JOBS_PREFIX)
}

async fn acknowledge(job: &Message, kind: AckKind) -> anyhow::Result<()> {
    job.ack_with(kind).await.map_err(|error| anyhow!(error))
}
