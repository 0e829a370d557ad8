//! Accepts connections, cuts off those that stall, and lets the rest finish when told to stop.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::{ConnectInfo, Request};
use futures_util::{StreamExt, stream};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tower::ServiceExt;

use crate::error::refused;
use crate::metrics::METRICS;

const BACKLOG: u32 = 4096;
const HEADER_BYTES: usize = 64 << 10;
/// A body must keep up this pace, which the worst phone connection exceeds.
const SLOWEST_BYTES_PER_SECOND: f64 = 1024.0;
/// How long a client that is still sending gets to notice that it was refused.
const LINGER: Duration = Duration::from_secs(5);
/// Left for the database and the graders, however many connections there are.
const RESERVED_FILES: u64 = 256;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub stall_timeout: Duration,
    pub connections: u32,
    pub drain: Duration,
}

pub(super) fn bind(address: SocketAddr, flag: &str) -> anyhow::Result<TcpListener> {
    let listen = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        socket.listen(BACKLOG)
    };
    listen().map_err(|error: io::Error| {
        refused(format!("cannot listen on {address}: {error}; choose another address with {flag}"))
    })
}

/// Raises the limit on open files, and says how many of `wanted` connections then fit.
pub(super) fn raise_file_limit(wanted: u32) -> u32 {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let current = current.unwrap_or(u64::MAX);
    let needed = (u64::from(wanted) + RESERVED_FILES).min(maximum.unwrap_or(u64::MAX)).max(current);
    let raised = setrlimit(Resource::Nofile, Rlimit { current: Some(needed), maximum });
    let files = raised.map_or(current, |()| needed);
    let room = files.saturating_sub(RESERVED_FILES).max(files / 4);
    wanted.min(room.try_into().unwrap_or(u32::MAX))
}

pub(super) async fn serve(
    listener: TcpListener,
    app: Router,
    limits: Limits,
    stop: CancellationToken,
) {
    let room = Arc::new(Semaphore::new(limits.connections as usize));
    let open = TaskTracker::new();
    let accept = async || (room.clone().acquire_owned().await, listener.accept().await);
    while let Some((place, accepted)) = stop.run_until_cancelled(accept()).await {
        match accepted {
            Ok((stream, peer)) => {
                let connection = serve_connection(stream, peer, app.clone(), limits, stop.clone());
                open.spawn(async move {
                    METRICS.connections.inc();
                    connection.await;
                    METRICS.connections.dec();
                    drop(place);
                });
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    open.close();
    if timeout(limits.drain, open.wait()).await.is_err() {
        tracing::warn!(connections = open.len(), "cut off requests that did not finish in time");
    }
}

async fn serve_connection(
    mut stream: TcpStream,
    peer: SocketAddr,
    app: Router,
    Limits { stall_timeout, .. }: Limits,
    stop: CancellationToken,
) {
    // The second ends a connection whose client has stopped reading.
    let tuned = stream.set_nodelay(true).and_then(|()| {
        socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(3 * stall_timeout))
    });
    if let Err(error) = tuned {
        tracing::debug!(%error, "cannot set a connection's options");
    }
    let peer = SocketAddr::new(peer.ip().to_canonical(), peer.port());
    let service = service_fn(|request: Request<Incoming>| {
        let mut request = request.map(|body| with_minimum_rate(Body::new(body), stall_timeout));
        request.extensions_mut().insert(ConnectInfo(peer));
        app.clone().oneshot(request)
    });
    let ended = {
        let mut http = http1::Builder::new();
        http.timer(TokioTimer::new()).header_read_timeout(stall_timeout).max_buf_size(HEADER_BYTES);
        let mut connection = pin!(http.serve_connection(TokioIo::new(&mut stream), service));
        match stop.run_until_cancelled(connection.as_mut()).await {
            Some(ended) => ended,
            None => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    // Closing with bytes unread would reset the connection, and the browser would lose our reply.
    if !ended.is_err_and(|error| error.is_timeout()) {
        let mut nowhere = tokio::io::sink();
        let discard =
            timeout(LINGER.min(stall_timeout), tokio::io::copy(&mut stream, &mut nowhere));
        stop.run_until_cancelled(discard).await;
    }
}

/// Waiting uses up `stall_timeout`, and bytes earn it back. The body fails when none is left.
fn with_minimum_rate(body: Body, stall_timeout: Duration) -> Body {
    let start = (body.into_data_stream(), stall_timeout);
    Body::from_stream(stream::try_unfold(start, move |(mut chunks, left)| async move {
        let asked = Instant::now();
        let Ok(chunk) = timeout(left, chunks.next()).await else {
            return Err(axum::Error::new("the request came too slowly"));
        };
        Ok(chunk.transpose()?.map(|chunk| {
            let earned = Duration::from_secs_f64(chunk.len() as f64 / SLOWEST_BYTES_PER_SECOND);
            let left = (left + earned).saturating_sub(asked.elapsed()).min(stall_timeout);
            (chunk, (chunks, left))
        }))
    }))
}
