//! Lockgrade beside Spin and loom, and its time to a full report. It prints Markdown tables.

mod loom_models;
mod measure;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, ensure};
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::{Submission, build, compile};
use measure::{Measured, measure};
use serde_json::Value;

const LOCKGRADE: &str = env!("CARGO_BIN_EXE_lockgrade");
const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// (Spin's and loom's model, our lock, threads, rounds).
const RACES: [(&str, &str, usize, usize); 5] = [
    ("futex", "futex_three_states", 2, 2),
    ("futex", "futex_three_states", 4, 2),
    ("mcs", "mcs", 4, 2),
    ("bakery", "bakery", 3, 3),
    ("bakery", "bakery", 4, 2),
];

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments[..] {
        [flag, model, threads, rounds] if flag == "--loom" => {
            loom_models::explore(model, threads.parse()?, rounds.parse()?);
        }
        // `cargo test --all-targets` runs benchmarks too, without this flag.
        _ if arguments.iter().any(|argument| argument == "--bench") => {
            let scratch = tempfile::tempdir()?;
            races(scratch.path())?;
            full_checks(scratch.path())?;
            references(scratch.path())?;
        }
        _ => {}
    }
    Ok(())
}

fn source(lock: &str) -> String {
    format!("{ROOT}/tests/corpus/locks/{lock}.c")
}

fn check(
    scratch: &Path,
    one_core: bool,
    path: &str,
    options: &str,
) -> anyhow::Result<(Measured, Value)> {
    let command: Vec<&str> = [LOCKGRADE, "check", path, "--format", "json"]
        .into_iter()
        .chain(options.split_whitespace())
        .collect();
    let measured = measure(scratch, one_core, &command)?;
    ensure!(matches!(measured.status, Some(0 | 1)), "{path}: {measured}: {}", measured.stderr);
    let report = serde_json::from_str(&measured.stdout)?;
    Ok((measured, report))
}

fn races(scratch: &Path) -> anyhow::Result<()> {
    println!(
        "| Lock | Lockgrade | States | Spin's `pan` | States | Ratio | loom |\n|---|---|---|---|---|---|---|"
    );
    for (model, lock, threads, rounds) in RACES {
        let built = build::as_mutex(
            &Submission::read(source(lock).as_ref())?,
            &compile::Options::default(),
        )?;
        std::fs::write(scratch.join("lock.wasm"), built.wasm)?;
        let options =
            format!("--only mutual_exclusion --bounded --threads {threads} --rounds {rounds}");
        let (ours, report) = check(scratch, true, "lock.wasm", &options)?;
        let finding = &report["checks"][0];
        ensure!(
            finding["verdict"] == "pass" && finding["coverage"] == "exhaustive",
            "{lock}: {finding}"
        );

        let (pan, pan_states) = spin(scratch, model, threads, rounds)?;
        let ratio = format!(
            "{}{:.0}x",
            if pan.timed_out() { "over " } else { "" },
            pan.seconds / ours.seconds
        );
        let (states, loom) = (&finding["states"], loom(scratch, model, threads, rounds)?);
        println!(
            "| {model} {threads}x{rounds} | {ours} | {states} | {pan} | {pan_states} | {ratio} | {loom} |"
        );
    }
    Ok(())
}

/// Times the compiled verifier alone.
fn spin(
    scratch: &Path,
    model: &str,
    threads: usize,
    rounds: usize,
) -> anyhow::Result<(Measured, String)> {
    let model = format!("{ROOT}/benches/rivals/spin/{model}.pml");
    let generate = ["spin", &format!("-DN={threads}"), &format!("-DK={rounds}"), "-a", &model];
    for command in [&generate[..], &["gcc", "-O2", "-DSAFETY", "-o", "pan", "pan.c"]] {
        let output = Command::new(command[0]).args(&command[1..]).current_dir(scratch).output();
        let output = output
            .with_context(|| format!("{} is needed; scripts/benchmark installs it", command[0]))?;
        ensure!(
            output.status.success(),
            "{command:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
    let pan = measure(scratch, true, &["./pan", "-m100000"])?;
    ensure!(pan.timed_out() || pan.stdout.contains("errors: 0"), "pan: {}", pan.stdout);
    let stored = pan.stdout.lines().find_map(|line| line.trim().strip_suffix(" states, stored"));
    let states = stored.unwrap_or_default().to_owned();
    Ok((pan, states))
}

fn loom(scratch: &Path, model: &str, threads: usize, rounds: usize) -> anyhow::Result<String> {
    let this = std::env::current_exe()?.display().to_string();
    let run = measure(
        scratch,
        true,
        &[&this, "--loom", model, &threads.to_string(), &rounds.to_string()],
    )?;
    Ok(match run.status {
        _ if run.status == Some(0) || run.timed_out() => run.to_string(),
        _ if run.stderr.contains("exceeded maximum number of branches") => {
            "gives up: too many branches".into()
        }
        _ => format!(
            "aborts: {}",
            run.stderr.lines().filter(|line| !line.is_empty()).nth(1).unwrap_or_default()
        ),
    })
}

fn full_checks(scratch: &Path) -> anyhow::Result<()> {
    println!("\n| All checks at 3x2, from source | Time, memory | States |\n|---|---|---|");
    for lock in ["ticket", "mcs", "park_queue", "bakery", "two_phase", "counts_its_spins"] {
        let (measured, report) = check(scratch, false, &source(lock), "")?;
        println!("| `{lock}.c` | {measured} | {} |", report["checks"][0]["states"]);
    }
    Ok(())
}

fn references(scratch: &Path) -> anyhow::Result<()> {
    let mut times = Vec::new();
    for assignment in Assignment::built_ins() {
        let name = assignment.name();
        let reference = format!("{ROOT}/assignments/built-in/{name}/reference");
        let (measured, report) =
            check(scratch, false, &reference, &format!("--assignment {name}"))?;
        ensure!(report["score"] == report["max_score"], "the reference of {name} lost points");
        times.push((measured.seconds, name.to_owned()));
    }
    times.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("\n| A reference, from source to report | Assignment | Time |\n|---|---|---|");
    for (rank, index) in [("fastest", 0), ("median", times.len() / 2), ("slowest", times.len() - 1)]
    {
        println!("| {rank} of {} | `{}` | {:.2} s |", times.len(), times[index].1, times[index].0);
    }
    Ok(())
}
