//! Grading on other machines, through NATS JetStream.
//!
//! The broker is only a carrier. Each try at a job gets a random ticket. The server offers the job
//! on `lockgrade.jobs.TICKET`, in a work-queue stream, and listens for a [`WorkerStatus`] on
//! `lockgrade.news.TICKET`. JetStream redelivers a job whose worker falls silent; the server offers
//! again one that the broker lost; and a second answer finds nobody listening.

mod broker;
mod options;
mod remote;
mod worker;

use serde::{Deserialize, Serialize};

pub(crate) use broker::Broker;
pub(crate) use options::NatsOptions;
pub(crate) use remote::Remote;
pub(crate) use worker::Worker;

const JOBS_PREFIX: &str = "lockgrade.jobs.";
const NEWS_PREFIX: &str = "lockgrade.news.";

/// On a job. It is a header so that every release can read it, whatever the body has become.
const GRADER_HEADER: &str = "Lockgrade-Grader";
/// On news: a [`WorkerStatus`] as JSON.
const NEWS_HEADER: &str = "Lockgrade-News";

/// What a worker says about a job.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum WorkerStatus {
    Started,
    Working,
    /// The worker has this other grader version.
    Refused(String),
    /// The message's body is the answer.
    Done,
}

fn random_name() -> anyhow::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes)?;
    Ok(hex::encode(bytes))
}
