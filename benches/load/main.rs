//! Deadline night, on loopback: `cargo bench --bench load`. docs/operations.md has the method.

mod class;
mod rush;
mod term;
mod timings;
mod visitor;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Context;
use clap::Parser;

/// The benchmark gives up after this long, whatever the server does.
const LONGEST: Duration = Duration::from_secs(30 * 60);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Students log in, submit and wait for their results
    Rush,
    /// Staff look through a whole term's submissions
    Term,
}

#[derive(Parser)]
struct Options {
    #[arg(long)]
    only: Option<Part>,
    /// Students in the rush
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=5000))]
    students: u32,
    /// They arrive at random moments in this many seconds
    #[arg(long, default_value_t = 55, value_parser = clap::value_parser!(u64).range(1..=600))]
    seconds: u64,
    /// Students in the term; each has 20 submissions
    #[arg(long, default_value_t = 5000, value_parser = clap::value_parser!(u32).range(1..=50_000))]
    enrolled: u32,
    #[arg(long, default_value = env!("CARGO_BIN_EXE_lockgrade"))]
    binary: PathBuf,
    /// Cargo passes it, except when it runs benchmarks as tests
    #[arg(long, hide = true)]
    bench: bool,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<ExitCode> {
    let options = Options::parse();
    let wanted = |part| options.bench && options.only.is_none_or(|only| only == part);
    // Each student has a connection of their own.
    let files = rustix::process::getrlimit(rustix::process::Resource::Nofile);
    let files = rustix::process::Rlimit { current: files.maximum, ..files };
    rustix::process::setrlimit(rustix::process::Resource::Nofile, files)?;
    let run = async {
        let rush = !wanted(Part::Rush) || rush::run(&options).await?;
        let term = !wanted(Part::Term) || term::run(&options).await?;
        anyhow::Ok(rush && term)
    };
    let met = tokio::time::timeout(LONGEST, run).await.context("out of time")??;
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints whether a target was met.
fn judge(target: &str, met: bool) -> bool {
    println!("{:<7} {target}", if met { "met" } else { "MISSED" });
    met
}
