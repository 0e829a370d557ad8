//! The server's side: offers a job, and follows it until a worker answers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Context;
use async_nats::jetstream::stream::{LastRawMessageErrorKind, Stream};
use async_nats::{HeaderMap, Message};
use bytes::Bytes;
use futures_util::StreamExt;
use lockgrade_sandbox::Error;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use super::broker::{Broker, header};
use super::{GRADER_HEADER, JOBS_PREFIX, NEWS_HEADER, NEWS_PREFIX, WorkerStatus, random_name};
use crate::grading::{GRADER_VERSION, Job};
use crate::queue::Answer;

/// After this long without news, the server looks whether the broker still has the job.
const SILENCE: Duration = Duration::from_secs(5);
/// How often workers may vanish with a job, or a running broker turn it down, in one try.
const SETBACK_LIMIT: u32 = 5;
const WITHDRAW_TIMEOUT: Duration = Duration::from_secs(2);

pub(crate) struct Remote {
    broker: Broker,
}

/// One try at a job.
struct Offer {
    subject: String,
    news_subject: String,
    body: Bytes,
    /// Those of the message last published.
    headers: HeaderMap,
}

impl Remote {
    /// Jobs that wait on the broker. The rest wait in SQLite, where their order can still change.
    pub(in crate::queue) const ON_OFFER: usize = 4;

    pub fn new(broker: Broker) -> Self {
        Self { broker }
    }

    /// Frees `slot` when a worker takes the job. `None` if `stop` comes before that.
    pub(in crate::queue) async fn grade(
        &self,
        job: Job,
        slot: &mut Option<OwnedSemaphorePermit>,
        stop: &CancellationToken,
    ) -> Option<Answer> {
        let fault = |error: anyhow::Error| Err(Error::Fault(format!("{error:#}")));
        let mut offer = match Offer::new(job) {
            Ok(offer) => offer,
            Err(error) => return Some(fault(error)),
        };
        let taken = AtomicBool::new(false);
        let on_taken = || {
            taken.store(true, Ordering::Relaxed);
            *slot = None;
        };
        let stopped_first = async {
            stop.cancelled().await;
            if taken.load(Ordering::Relaxed) {
                std::future::pending().await
            }
        };
        let answer = tokio::select! {
            answer = self.follow(&mut offer, on_taken) => Some(answer.unwrap_or_else(fault)),
            () = stopped_first => None,
        };
        if let Err(error) = timeout(WITHDRAW_TIMEOUT, self.withdraw(&offer, answer.is_some())).await
        {
            tracing::debug!(%error, "left a job on the broker");
        }
        answer
    }

    async fn follow(
        &self,
        offer: &mut Offer,
        mut on_taken: impl FnMut(),
    ) -> anyhow::Result<Answer> {
        let mut news = self.broker.client.subscribe(offer.news_subject.clone()).await?;
        let mut starts = 0;
        let mut rejections = 0;
        loop {
            match self.broker.stream().await {
                Ok(stream) => {
                    if let Err(error) = self.publish_if_missing(&stream, offer).await {
                        rejections += 1;
                        tracing::warn!(%error, "the broker did not take a job");
                        anyhow::ensure!(rejections < SETBACK_LIMIT, "the broker says: {error}");
                    }
                }
                Err(error) if self.broker.is_connected() => {
                    tracing::warn!(%error, "JetStream does not answer");
                }
                // The connection logs its own loss.
                Err(_) => {}
            }
            while let Ok(message) = timeout(SILENCE, news.next()).await {
                let message = message.context("the connection to the broker was closed")?;
                match header(&message, NEWS_HEADER).map(serde_json::from_str) {
                    Some(Ok(WorkerStatus::Done)) => return self.collect(&message).await,
                    Some(Ok(WorkerStatus::Started)) => {
                        starts += 1;
                        anyhow::ensure!(starts <= SETBACK_LIMIT, "workers keep dying on this job");
                        on_taken();
                    }
                    Some(Ok(WorkerStatus::Working)) => on_taken(),
                    Some(Ok(WorkerStatus::Refused(worker))) => tracing::warn!(
                        worker,
                        server = GRADER_VERSION,
                        "a worker has another grader version; install the server's there"
                    ),
                    _ => tracing::warn!("ignored a message that no worker of this release sent"),
                }
            }
        }
    }

    async fn publish_if_missing(&self, stream: &Stream, offer: &mut Offer) -> anyhow::Result<()> {
        match stream.get_last_raw_message_by_subject(&offer.subject).await {
            Ok(_) => return Ok(()),
            Err(error) if error.kind() == LastRawMessageErrorKind::NoMessageFound => {}
            Err(error) => return Err(error.into()),
        }
        self.broker.discard(&std::mem::take(&mut offer.headers)).await;
        offer.headers.insert(GRADER_HEADER, GRADER_VERSION);
        let body = self.broker.pack(&offer.body, &mut offer.headers).await?;
        let subject = offer.subject.clone();
        let headers = offer.headers.clone();
        self.broker.jetstream.publish_with_headers(subject, headers, body).await?.await?;
        Ok(())
    }

    async fn collect(&self, message: &Message) -> anyhow::Result<Answer> {
        let answer = self.broker.unpack(message).await;
        if let Some(headers) = &message.headers {
            self.broker.discard(headers).await;
        }
        answer.context("cannot read the worker's answer")
    }

    /// A worker removes the message of a job that it answers.
    async fn withdraw(&self, offer: &Offer, answered: bool) {
        if !answered
            && let Ok(stream) = self.broker.stream().await
            && let Err(error) = stream.purge().filter(&offer.subject).await
        {
            tracing::debug!(%error, "left a job on the broker");
        }
        self.broker.discard(&offer.headers).await;
    }
}

impl Offer {
    fn new(job: Job) -> anyhow::Result<Self> {
        let ticket = random_name()?;
        Ok(Self {
            subject: format!("{JOBS_PREFIX}{ticket}"),
            news_subject: format!("{NEWS_PREFIX}{ticket}"),
            body: serde_json::to_vec(&job)?.into(),
            headers: HeaderMap::new(),
        })
    }
}
