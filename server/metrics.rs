//! The Prometheus counters that requests and jobs add to. No label holds anything that a client chose.

use std::sync::LazyLock;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;

use crate::grading::GRADER_VERSION;

pub(crate) static METRICS: LazyLock<Metrics> = LazyLock::new(Metrics::new);

type Labels<const N: usize> = [(&'static str, String); N];

pub(crate) struct Metrics {
    requests: Family<Labels<3>, Counter>,
    request_seconds: Histogram,
    tries: Family<Labels<1>, Counter>,
    try_seconds: Histogram,
    wait_seconds: Histogram,
    pub connections: Gauge,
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

    pub fn request_ended(&self, method: &str, route: &str, status: u16, took: Duration) {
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

    pub fn register(&self, registry: &mut Registry) {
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
