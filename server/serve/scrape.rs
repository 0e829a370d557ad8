//! The text of `/metrics`: the counters, and gauges that are read afresh for each scrape.

use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;

use crate::db::{DataDir, Db, free_bytes, now};
use crate::metrics::METRICS;
use crate::queue::counts::{self, Load};
use crate::queue::nats::Broker;

pub(super) const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Where the gauges are read from.
#[derive(Clone)]
pub(super) struct Scraper {
    pub db: Db,
    pub data: DataDir,
    pub broker: Option<Broker>,
}

impl Scraper {
    pub async fn scrape(&self) -> anyhow::Result<String> {
        let Load { queued, running, set_aside, oldest_fresh } =
            counts::load(self.db.read()).await?;
        let free = free_bytes(self.data.path())?.try_into().unwrap_or(i64::MAX);

        let mut registry = Registry::with_prefix("lockgrade");
        METRICS.register(&mut registry);
        let mut gauge = |name: &str, help: &str, value: i64| {
            let gauge: Gauge = Gauge::default();
            gauge.set(value);
            registry.register(name, help, gauge);
        };
        gauge("jobs_queued", "Jobs in line", queued);
        gauge("jobs_running", "Jobs being graded or on offer to workers", running);
        gauge("jobs_set_aside", "Jobs that wait for staff", set_aside);
        let age = oldest_fresh.map_or(0, |queued_at| now() - queued_at);
        gauge("oldest_job_seconds", "Age of the oldest ungraded upload", age);
        gauge("disk_free_bytes", "Room left for the database", free);
        if let Some(broker) = &self.broker {
            gauge("broker_up", "1 while NATS is connected", broker.is_connected().into());
        }
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)?;
        Ok(text)
    }
}
