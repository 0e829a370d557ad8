//! `lockgrade run`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, value_parser};
use lockgrade_checker::lesson::Scheduler;
use lockgrade_sandbox::Submission;

use super::check::{ScenarioFlags, print};
use crate::format::Format;
use crate::grading::{Grader, Play, Played, Script};
use crate::present;

/// With only a seed, the longest time slice.
const DEFAULT_SLICE: u32 = 4;
const MOST_STEPS: i64 = 100_000;

#[derive(clap::Args)]
#[command(group(ArgGroup::new("script").required(true).multiple(true)))]
pub struct Args {
    /// A C, C++, Rust or assembly file, a folder, a zip or a .wasm module
    path: PathBuf,
    /// A schedule from a report, or one thread number for each step, as in 0011
    #[arg(long, value_name = "TEXT", group = "script")]
    #[arg(conflicts_with_all = ["interrupt_every", "seed", "max_steps"])]
    schedule: Option<String>,
    /// Switch to the next thread after every N steps
    #[arg(long, value_name = "N", group = "script", value_parser = value_parser!(u32).range(1..))]
    interrupt_every: Option<u32>,
    /// Switch to a random thread after a random 1 to N steps (N is 4 unless given)
    #[arg(long, group = "script")]
    seed: Option<u64>,
    /// Stop a run with --interrupt-every or --seed after this many steps
    #[arg(long, value_name = "N", default_value_t = 1000)]
    #[arg(value_parser = value_parser!(u32).range(1..=MOST_STEPS))]
    max_steps: u32,

    /// Fold repeated spins and long uneventful stretches, as a report does
    #[arg(long)]
    fold: bool,
    /// How to print the steps
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    scenario: ScenarioFlags,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let assignment = args.scenario.assignment()?;
    let options = args.scenario.options();
    let timer = Scheduler {
        interrupt_every: args.interrupt_every.unwrap_or(DEFAULT_SLICE),
        seed: args.seed,
        max_steps: args.max_steps,
    };
    let play = Play {
        submission: Submission::read(&args.path)?,
        context: options.context(assignment.as_ref()),
        kind: options.kind(assignment.as_ref()),
        entry: options.entry_points(assignment.as_ref()),
        scenario: options.scenario(assignment.as_ref())?,
        script: args
            .schedule
            .map_or(Script::Timer(timer), |text| Script::Schedule { text, steps: None }),
        folded: args.fold,
    };
    let played = Grader::current()?.run(&play)?;
    print(&match args.format {
        Format::Text => present::played_text(&played),
        Format::Json => format!("{:#}", json(&played)),
    })?;
    Ok(if played.kind.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn json(played: &Played) -> serde_json::Value {
    serde_json::json!({
        "verdict": if played.kind.is_some() { "fail" } else { "pass" },
        "kind": played.kind,
        "schedule": played.schedule,
        "scenario": played.scenario,
        "out_of_steps": played.out_of_steps,
        "lesson": played.lesson,
    })
}
