//! What an operator watches: health, metrics and the request log.

use std::net::SocketAddr;
use std::time::Instant;

use axum::Router;
use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::http::{HeaderMap, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use super::ServeOptions;
use super::proxy::{FORWARDED_FOR, use_forwarded_address};
use super::scrape::{MEDIA_TYPE, Scraper};
use crate::metrics::METRICS;
use crate::queue::counts;

pub(super) fn wrap(pages: Router, scraper: Scraper, options: &ServeOptions) -> Router {
    let mut own = Router::new().route("/healthz", get(health));
    // Behind a proxy every caller seems to be on this machine.
    let proxied = options.public_url.is_some() || options.trust_proxy;
    if !proxied && options.metrics_listen.is_none() {
        own = own.route("/metrics", get(local_metrics));
    }
    let app = pages.merge(own.with_state(scraper)).layer(middleware::from_fn(observe));
    if options.trust_proxy {
        app.layer(middleware::map_request(use_forwarded_address))
    } else {
        app
    }
}

/// For `--metrics-listen`.
pub(super) fn metrics_only(scraper: Scraper) -> Router {
    Router::new().route("/healthz", get(health)).route("/metrics", get(metrics)).with_state(scraper)
}

async fn health(State(scraper): State<Scraper>) -> (StatusCode, &'static str) {
    match counts::probe(scraper.db.read()).await {
        Ok(()) => (StatusCode::OK, "ok\n"),
        Err(error) => {
            tracing::error!(%error, "cannot read the database");
            (StatusCode::SERVICE_UNAVAILABLE, "the database cannot be read\n")
        }
    }
}

async fn metrics(State(scraper): State<Scraper>) -> Response {
    match scraper.scrape().await {
        Ok(text) => ([(header::CONTENT_TYPE, MEDIA_TYPE)], text).into_response(),
        Err(error) => {
            tracing::error!(%error, "cannot gather metrics");
            StatusCode::SERVICE_UNAVAILABLE.into_response()
        }
    }
}

async fn local_metrics(
    scraper: State<Scraper>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    headers: HeaderMap,
) -> Response {
    let relayed = [FORWARDED_FOR, "forwarded", "x-real-ip", "via"];
    if peer.ip().is_loopback() && !relayed.iter().any(|name| headers.contains_key(*name)) {
        return metrics(scraper).await;
    }
    (StatusCode::NOT_FOUND, "Metrics are for this machine. See --metrics-listen.\n").into_response()
}

/// Logs the route's pattern and never the path, which may be a one-time link.
async fn observe(request: Request, next: Next) -> Response {
    let started = Instant::now();
    let route = request.extensions().get::<MatchedPath>().cloned();
    let client = request.extensions().get::<ConnectInfo<SocketAddr>>().map(|peer| peer.ip());
    let method = match *request.method() {
        Method::GET => "GET",
        Method::HEAD => "HEAD",
        Method::POST => "POST",
        _ => "other",
    };
    let response = next.run(request).await;

    let status = response.status().as_u16();
    let took = started.elapsed();
    let route = route.as_ref().map_or("unknown", MatchedPath::as_str);
    METRICS.request_ended(method, route, status, took);
    let client = client.map(tracing::field::display);
    let ms = took.as_millis() as u64;
    if method == "POST" || status >= 400 {
        tracing::info!(method, route, status, ms, client, "request");
    } else {
        tracing::debug!(method, route, status, ms, client, "request");
    }
    response
}
