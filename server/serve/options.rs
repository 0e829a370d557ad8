//! The flags of `serve`, `demo` and `worker`.

use std::net::SocketAddr;
use std::num::NonZero;
use std::time::Duration;

use lockgrade_sandbox::confine::probe_confinement;
use url::Url;

use super::LogOptions;
use crate::db::DataDir;
use crate::grading::Grader;
use crate::queue::Local;
use crate::queue::nats::NatsOptions;

#[derive(Clone, clap::Args)]
pub(crate) struct ServeOptions {
    #[command(flatten)]
    pub data: DataDir,
    /// The address and port to listen on
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:8080", value_parser = address)]
    pub listen: SocketAddr,
    /// Where people reach the service, such as https://locks.example.edu
    #[arg(long, value_name = "URL", value_parser = origin)]
    pub public_url: Option<Url>,
    /// Take clients' addresses from X-Forwarded-For; only a proxy of yours may reach --listen
    #[arg(long)]
    pub trust_proxy: bool,
    /// Serve /metrics at this address, and not at --listen
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    pub metrics_listen: Option<SocketAddr>,
    /// Cut off a client that stalls for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    pub request_timeout: u64,
    /// Connections beyond this many wait their turn
    #[arg(long, value_name = "N", default_value_t = 8192)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub max_connections: u32,
    #[command(flatten)]
    pub graders: GraderOptions,
    #[command(flatten)]
    pub nats: NatsOptions,
    #[command(flatten)]
    pub logs: LogOptions,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Grading")]
pub(crate) struct GraderOptions {
    /// Jobs to grade at once on this machine [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    workers: Option<u16>,
    /// Grade this many steps below our own CPU priority, so that pages stay quick
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=19))]
    nice: u8,
    /// How long work in hand may go on after SIGTERM
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    #[arg(value_parser = clap::value_parser!(u64).range(..=3600))]
    drain_timeout: u64,
    /// Compile students' source even if this kernel cannot confine the compiler
    #[arg(long)]
    allow_unconfined: bool,
}

impl GraderOptions {
    pub fn workers(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        self.workers.map_or_else(cores, usize::from)
    }

    pub fn drain(&self) -> Duration {
        Duration::from_secs(self.drain_timeout)
    }

    pub fn local(&self) -> anyhow::Result<Local> {
        Ok(Local { grader: Grader::current()?, nice: self.nice })
    }

    /// `Err` says why source must not be compiled here.
    pub fn confinement(&self) -> Result<(), String> {
        permit(probe_confinement(), self.allow_unconfined)
    }
}

fn permit(confinement: Result<String, String>, opted_in: bool) -> Result<(), String> {
    match confinement {
        Ok(_) => Ok(()),
        Err(missing) if opted_in => {
            tracing::warn!(missing, "students' source is compiled without confinement");
            Ok(())
        }
        Err(missing) => Err(format!(
            "{}. To accept the risk, start with --allow-unconfined.",
            missing.trim_end_matches('.')
        )),
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let numeric = text.strip_prefix("localhost:").map(|port| format!("127.0.0.1:{port}"));
    let parsed = numeric.as_deref().unwrap_or(text).parse();
    parsed.map_err(|_| "write an IP address and a port, such as 127.0.0.1:8080 or [::1]:8080")
}

fn origin(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("write a whole address, such as https://locks.example.edu")?;
    if url.as_str().trim_end_matches('/') != url.origin().ascii_serialization() {
        return Err("give only the scheme, host and port: Lockgrade needs a host of its own");
    }
    Ok(url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unconfined_source_needs_the_opt_in() {
        let unconfined = || Err("Landlock is off".to_owned());
        let reason = permit(unconfined(), false).unwrap_err();
        assert!(reason.contains("Landlock is off") && reason.contains("--allow-unconfined"));
        assert_eq!(permit(unconfined(), true), Ok(()));
        assert_eq!(permit(Ok("Landlock".into()), false), Ok(()));
    }

    #[test]
    fn a_public_url_is_an_origin() {
        for good in ["https://a.example", "https://a.example/", "http://[::1]:81", "https://a:443"]
        {
            assert!(origin(good).is_ok(), "{good}");
        }
        for bad in ["a.example", "ftp://a", "https://a/locks", "https://u:p@a", "https://a?x"] {
            assert!(origin(bad).is_err(), "{bad}");
        }
    }
}
