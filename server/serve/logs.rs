//! Structured logs, on standard error.
//!
//! Paths, queries, headers and bodies are never logged, since links and tokens travel in them.

use std::io::{IsTerminal, stderr};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::format::Format;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Level {
    Error,
    Warn,
    /// Also each job, form and failed request
    Info,
    /// Also each page
    Debug,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Logs")]
pub(crate) struct LogOptions {
    /// [default: text on a terminal, and otherwise json]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<Format>,
    /// [default: warn on a terminal, and otherwise info]
    #[arg(long, value_name = "LEVEL")]
    log_level: Option<Level>,
}

impl LogOptions {
    pub fn start(&self) -> anyhow::Result<()> {
        let terminal = stderr().is_terminal();
        let (format, level) =
            if terminal { (Format::Text, Level::Warn) } else { (Format::Json, Level::Info) };
        let level = match self.log_level.unwrap_or(level) {
            Level::Error => LevelFilter::ERROR,
            Level::Warn => LevelFilter::WARN,
            Level::Info => LevelFilter::INFO,
            Level::Debug => LevelFilter::DEBUG,
        };
        // Its own complaint about a log on a full disk would panic.
        let layer = tracing_subscriber::fmt::layer().with_writer(stderr).log_internal_errors(false);
        let layer = match self.log_format.unwrap_or(format) {
            Format::Text => layer.with_ansi(terminal).with_target(false).boxed(),
            Format::Json => layer.json().flatten_event(true).with_target(false).boxed(),
        };
        // Libraries stay silent: we cannot vouch for what they would print.
        let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), level);
        Ok(tracing_subscriber::registry().with(layer.with_filter(ours)).try_init()?)
    }
}
