//! The whole service: the database, the listeners and the queue, from start to drain.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use anyhow::Context;
use lockgrade_sandbox::confine::{probe_compiler, remove_abandoned_folders};
use tokio::net::TcpListener;
use tokio::time::timeout;
use url::Url;

use super::listener::{self, Limits};
use super::scrape::Scraper;
use super::{ServeOptions, monitoring};
use crate::db::DataDirLock;
use crate::grading::Grader;
use crate::present::say;
use crate::queue::nats::{Broker, Remote};
use crate::queue::{self, Waker};
use crate::runtime;
use crate::web::{self, AppState};

/// Closing only tidies the log away, so a request that was cut off need not hold it up.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

/// A service that holds its data folder and its ports, but does not answer yet.
pub(crate) struct Service {
    options: ServeOptions,
    state: AppState,
    pages: TcpListener,
    metrics: Option<TcpListener>,
    broker: Option<Broker>,
    _lock: DataDirLock,
}

impl Service {
    pub async fn open(options: &ServeOptions) -> anyhow::Result<Self> {
        options.logs.start()?;
        runtime::survive_file_size_limit()?;
        let lock = options.data.lock()?;
        remove_abandoned_folders();
        let pages = listener::bind(options.listen, "--listen")?;
        let metrics = options.metrics_listen.map(|at| listener::bind(at, "--metrics-listen"));
        let metrics = metrics.transpose()?;
        let broker = match options.nats.is_given() {
            true => Some(Broker::connect_or_wait(&options.nats).await?),
            false => None,
        };
        let db = options.data.open_or_create().await?;
        let url = match &options.public_url {
            Some(url) => url.clone(),
            None => direct_url(pages.local_addr()?)?,
        };
        // With remote workers the compiler is theirs.
        let compiler = if broker.is_some() { Ok(()) } else { probe_compiler().map(drop) };
        let source_uploads = compiler.and_then(|()| options.graders.confinement());
        let settings = web::Settings { url, source_uploads };
        let state = AppState::new(db, Waker::default(), Grader::current()?, settings);
        Ok(Self { options: options.clone(), state, pages, metrics, broker, _lock: lock })
    }

    pub fn state(&self) -> &AppState {
        &self.state
    }

    /// Serves until SIGTERM or Ctrl-C, then finishes the requests and jobs in hand.
    pub async fn run(self) -> anyhow::Result<()> {
        let stop = runtime::stop_token()?;
        self.announce().await?;
        let Self { options, state, pages, metrics, broker, _lock } = self;
        let db = state.db.clone();
        let drain = options.graders.drain();
        let grading = match &broker {
            Some(broker) => queue::Settings::remote(Remote::new(broker.clone()), drain),
            None => queue::Settings::on_this_machine(
                options.graders.local()?,
                options.graders.workers(),
                drain,
            ),
        };
        let limits = Limits {
            stall_timeout: Duration::from_secs(options.request_timeout),
            connections: listener::raise_file_limit(options.max_connections),
            drain,
        };
        let scraper = Scraper { db: db.clone(), data: options.data.clone(), broker };
        if let Some(metrics) = metrics {
            let app = monitoring::metrics_only(scraper.clone());
            let limits = Limits { connections: 16, ..limits };
            tokio::spawn(listener::serve(metrics, app, limits, stop.clone()));
        }
        let work =
            tokio::spawn(queue::work(db.clone(), state.queue.clone(), grading, stop.clone()));
        let app = monitoring::wrap(web::router(state), scraper, &options);
        let serve = tokio::spawn(listener::serve(pages, app, limits, stop));
        // If either half dies, so does the process: a supervisor can restart only what has stopped.
        tokio::try_join!(work, serve).context("the service stopped")?;
        if timeout(CLOSE_TIMEOUT, db.close()).await.is_err() {
            tracing::warn!("the database was still in use; the next start will tidy it");
        }
        tracing::info!("stopped");
        Ok(())
    }

    /// The set-up link goes to standard output alone, never to the log.
    async fn announce(&self) -> anyhow::Result<()> {
        let address = self.pages.local_addr()?;
        let settings = &self.state.settings;
        tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), "serving");
        if let Some(link) = web::setup_link(&self.state).await? {
            say(format!(
                "Create the instructor's account with this one-time link:\n\n    {link}\n"
            ));
        }
        if let Err(reason) = &settings.source_uploads {
            say(format!("Only .wasm files will be accepted: {reason}"));
        }
        if self.broker.is_none() && self.options.graders.workers() == 0 {
            say("With --workers 0, uploads are kept but not graded.");
        }
        if !address.ip().is_loopback() && !settings.is_secure() {
            say("Passwords cross the network unencrypted. Use a TLS proxy, and give --public-url.");
        }
        if let Some(metrics) = &self.metrics {
            say(format!("Metrics at http://{}/metrics", metrics.local_addr()?));
        }
        if self.options.public_url.is_some() {
            say(format!("Public address {}", settings.link("")));
        }
        say(format!("Listening on http://{address}"));
        Ok(())
    }
}

fn direct_url(mut address: SocketAddr) -> anyhow::Result<Url> {
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    Ok(format!("http://{address}").parse()?)
}
