//! `lockgrade bench`.

use std::path::PathBuf;
use std::process::ExitCode;

use lockgrade_assignments::Environment;
use lockgrade_checker::Kind;
use lockgrade_sandbox::Submission;
use lockgrade_sandbox::native::{Measurement, Outcome, Plan, Run};
use lockgrade_text::grouped;

use super::check::{one_of, print, role_and_name};
use crate::format::Format;
use crate::grading::{self, Bench, Grader, Job, Options};
use crate::present::printable;

#[derive(clap::Args)]
pub struct Args {
    /// A C, C++, Rust or assembly file, a folder, a zip or a .wasm module
    path: PathBuf,
    /// Threads, up to 8 [default: 2, or up to 4 as the assignment allows]
    #[arg(long, value_name = "N")]
    threads: Option<u8>,
    /// How long to measure each of the two locks, up to 60
    #[arg(long, value_name = "SECONDS", default_value_t = seconds(Plan::default().duration_ms))]
    seconds: f64,
    /// How long to run each before measuring
    #[arg(long, value_name = "SECONDS", default_value_t = seconds(Plan::default().warm_up_ms))]
    warm_up: f64,
    /// Take the entry points and the threads from this assignment
    #[arg(long, value_name = "NAME|DIR")]
    assignment: Option<PathBuf>,
    /// The kind of lock, where no assignment says [default: as the functions' names suggest]
    #[arg(long, value_parser = one_of(&Kind::ALL))]
    kind: Option<Kind>,
    /// The kernel that the lock is for [default: as the assignment says, or the includes suggest]
    #[arg(long, value_parser = one_of(Environment::ALL))]
    environment: Option<Environment>,
    /// Choose entry points by name; the roles are init, lock, unlock and trylock, or for a
    /// reader-writer lock init, read_lock, read_unlock, write_lock and write_unlock
    #[arg(long, value_name = "lock=NAME,unlock=NAME", value_delimiter = ',')]
    #[arg(value_parser = role_and_name)]
    entry: Vec<(String, String)>,
    /// Compile source with -O2, not as typed
    #[arg(long)]
    optimized: bool,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

fn seconds(milliseconds: u32) -> f64 {
    f64::from(milliseconds) / 1000.0
}

/// Exits with 1 if the lock hung, crashed or let a writer in with anyone else.
pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Args { kind, environment, threads, entry, optimized, .. } = args;
    let mut bench = Bench::new(Job {
        submission: Submission::read(&args.path)?,
        assignment: args.assignment.as_deref().map(grading::find_assignment).transpose()?,
        options: Options { kind, environment, threads, entry, optimized, ..Options::default() },
    });
    bench.plan.duration_ms = (args.seconds * 1000.0).round() as u32;
    bench.plan.warm_up_ms = (args.warm_up * 1000.0).round() as u32;
    let measurement = Grader::current()?.run(&bench)?;
    print(&match args.format {
        Format::Text => text(&measurement),
        Format::Json => serde_json::to_string_pretty(&measurement)?,
    })?;
    let run = measurement.lock;
    Ok(ExitCode::from(u8::from(run.outcome != Outcome::Finished || run.broke_exclusion())))
}

fn text(measurement: &Measurement) -> String {
    let Measurement { label, plan, cpus, lock, pthread_mutex, .. } = measurement;
    let row = |name: &str, cell: &dyn Fn(&Run) -> String| {
        format!("{name:<20}{:>16}{:>16}\n", cell(lock), cell(pthread_mutex))
    };
    let mut text = format!(
        "{label}\nThreads: {}. CPUs: {cpus}. {} s after a warm-up of {} s.\n\n{:>36}{:>16}\n",
        plan.threads,
        seconds(plan.duration_ms),
        seconds(plan.warm_up_ms),
        "this lock",
        "pthread mutex"
    );
    text += &row("entries", &|run| grouped(run.entries));
    for thread in 0..lock.entries_per_thread.len() {
        text += &row(&format!("  by T{thread}"), &|run| grouped(run.entries_per_thread[thread]));
    }
    text += &row("entries per second", &|run| grouped(run.entries_per_second));
    text += &row("spread (0 is even)", &|run| format!("{:.2}", run.spread));
    text += &row("lost updates", &|run| grouped(run.lost_updates));
    if lock.reads.is_some() {
        text += &row("reads", &|run| grouped(run.reads.map_or(0, |reads| reads.entries)));
        text += &row("  beside a writer", &|run| {
            grouped(run.reads.map_or(0, |reads| reads.beside_a_writer))
        });
    }
    let problem = match &lock.outcome {
        Outcome::Finished if !lock.broke_exclusion() => return text,
        Outcome::Finished if lock.lost_updates == 0 => "let a reader in beside a writer".into(),
        Outcome::Finished => "let two threads in at once".into(),
        outcome => printable(&outcome.to_string()).to_string(),
    };
    format!("{text}\nThe lock {problem}. `lockgrade check` looks for a schedule that shows how.")
}
