//! Prometheus metrics. No label holds anything that a client chose.

use std::sync::LazyLock;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

use super::{DataDir, disk};
use crate::db::{Db, now};
use crate::grading::GRADER_VERSION;
use crate::queue::nats::Broker;

pub(crate) static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

pub(super) const MEDIA_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels<const N: usize> = [(&'static str, String); N];

pub(crate) struct Metrics {
    requests: Family<Labels<3>, Counter>,
    request_seconds: Histogram,
    tries: Family<Labels<1>, Counter>,
    try_seconds: Histogram,
    wait_seconds: Histogram,
    pub(super) connections: Gauge,
}

impl Metrics {
    fn new() -> Self {
        Self {
            requests: Family::default(),
            request_seconds: Histogram::new([0.005, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 5.0]),
            tries: Family::default(),
            try_seconds: Histogram::new([0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]),
            wait_seconds: Histogram::new([1.0, 5.0, 20.0, 60.0, 300.0, 1200.0, 3600.0]),
            connections: Gauge::default(),
        }
    }

    pub(super) fn request_ended(&self, method: &str, route: &str, status: u16, took: Duration) {
        let labels =
            [("method", method.into()), ("route", route.into()), ("status", status.to_string())];
        self.requests.get_or_create(&labels).inc();
        self.request_seconds.observe(took.as_secs_f64());
    }

    pub fn job_ended(&self, ending: &str, waited_seconds: i64, took: Duration) {
        self.tries.get_or_create(&[("ending", ending.into())]).inc();
        self.try_seconds.observe(took.as_secs_f64());
        self.wait_seconds.observe(waited_seconds as f64);
    }

    fn register(&self, registry: &mut Registry) {
        let version = Info::new([("version", GRADER_VERSION)]);
        registry.register("grader", "The grader's version", version);
        registry.register("http_requests", "Requests answered", self.requests.clone());
        registry.register("http_request_seconds", "Time to answer", self.request_seconds.clone());
        registry.register("http_connections", "Open connections", self.connections.clone());
        registry.register("job_tries", "Tries at jobs, by their ending", self.tries.clone());
        registry.register("job_seconds", "Time that a try took", self.try_seconds.clone());
        registry.register("job_wait_seconds", "Time in line", self.wait_seconds.clone());
    }
}

/// What a scrape reads afresh.
#[derive(Clone)]
pub(super) struct Sources {
    pub db: Db,
    pub data: DataDir,
    pub broker: Option<Broker>,
}

impl Sources {
    pub async fn scrape(&self) -> anyhow::Result<String> {
        let query = sqlx::query_as(
            "SELECT count(*) FILTER (WHERE state = 'queued'),
                    count(*) FILTER (WHERE state = 'running'),
                    count(*) FILTER (WHERE state = 'set_aside'),
                    min(queued_at) FILTER (WHERE lane = 0 AND state IN ('queued', 'running'))
             FROM jobs",
        );
        let (queued, running, set_aside, oldest): (i64, i64, i64, Option<i64>) =
            query.fetch_one(self.db.read()).await?;
        let free = disk::free_bytes(self.data.path())?.try_into().unwrap_or(i64::MAX);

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
        let age = oldest.map_or(0, |queued_at| now() - queued_at);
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
