//! The flags that say how to reach a broker.

use std::path::PathBuf;
use std::time::Duration;

use async_nats::{ConnectOptions, Event};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::error::refused;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "NATS queue")]
pub(crate) struct NatsOptions {
    /// nats://[USER:PASSWORD@]HOST[:PORT], or tls://... to insist on TLS
    // Plain text, because clap would echo a password in its complaint about a bad URL.
    #[arg(long, value_name = "URL", env = "LOCKGRADE_QUEUE", hide_env_values = true)]
    queue: Option<String>,
    /// A NATS .creds file to log in with
    #[arg(long, value_name = "FILE", requires = "queue")]
    queue_credentials: Option<PathBuf>,
    /// Insist on TLS, and trust this PEM certificate instead of the system's
    #[arg(long, value_name = "FILE", requires = "queue")]
    queue_ca: Option<PathBuf>,
    /// A PEM certificate to show to the broker
    #[arg(long, value_name = "FILE", requires_all = ["queue", "queue_key"])]
    queue_cert: Option<PathBuf>,
    /// That certificate's private key
    #[arg(long, value_name = "FILE", requires = "queue_cert")]
    queue_key: Option<PathBuf>,
}

impl NatsOptions {
    pub fn is_given(&self) -> bool {
        self.queue.is_some()
    }

    /// The broker's address, which is safe to print, and all else that connecting needs.
    pub(super) async fn resolve(&self) -> anyhow::Result<(String, ConnectOptions)> {
        let url = self.url()?;
        let mut options = ConnectOptions::new()
            .name("lockgrade")
            .ping_interval(Duration::from_secs(10))
            .require_tls(self.queue_ca.is_some() || self.queue_cert.is_some())
            .event_callback(async |event| log(event));
        let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        options = match (url.username(), url.password()) {
            ("", None) => options,
            (token, None) => options.token(decode(token)),
            (user, Some(password)) => options.user_and_password(decode(user), decode(password)),
        };
        let files = [&self.queue_credentials, &self.queue_ca, &self.queue_cert, &self.queue_key];
        for file in files.into_iter().flatten() {
            let unreadable = |error| refused(format!("cannot read {}: {error}", file.display()));
            tokio::fs::read(file).await.map_err(unreadable)?;
        }
        if let Some(file) = &self.queue_credentials {
            options = options.credentials(&tidy(&tokio::fs::read(file).await?)).map_err(|_| {
                let file = file.display();
                refused(format!("{file} is not a NATS .creds file; `nsc generate creds` makes one"))
            })?;
        }
        if let Some(file) = &self.queue_ca {
            options = options.add_root_certificates(file.clone());
        }
        if let (Some(certificate), Some(key)) = (&self.queue_cert, &self.queue_key) {
            options = options.add_client_certificate(certificate.clone(), key.clone());
        }
        let host = url.host_str().unwrap_or_default();
        let port = url.port().unwrap_or(4222);
        Ok((format!("{}://{host}:{port}", url.scheme()), options))
    }

    fn url(&self) -> anyhow::Result<Url> {
        let text = self.queue.as_deref().ok_or_else(|| {
            refused("say where the jobs are, with --queue nats://HOST or LOCKGRADE_QUEUE")
        })?;
        // An unescaped / ? or # in a password ends the host early, and part of it would be printed.
        let usable = |url: &Url| {
            matches!(url.scheme(), "nats" | "tls")
                && url.host_str().is_some_and(|host| !host.is_empty())
                && matches!((url.path(), url.query(), url.fragment()), ("" | "/", None, None))
        };
        Url::parse(text.trim()).ok().filter(usable).ok_or_else(|| {
            refused(
                "--queue must be one URL such as nats://HOST:4222 or tls://USER:PASSWORD@HOST; \
                 in a password, write / ? # % as %2F %3F %23 %25",
            )
        })
    }
}

/// The client's parser is upset by what editors and pasting do to a file.
fn tidy(credentials: &[u8]) -> String {
    let text = lockgrade_text::decode::lossy(credentials);
    text.split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .flat_map(|line| [line, "\n"])
        .collect()
}

fn log(event: Event) {
    match event {
        Event::Connected => tracing::info!("connected to the broker"),
        Event::Disconnected => tracing::warn!("lost the broker; jobs wait until it is back"),
        Event::ServerError(error) => tracing::error!(%error, "the broker complains"),
        event => tracing::debug!(%event, "broker"),
    }
}
