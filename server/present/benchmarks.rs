//! The simulated benchmarks as tables and charts, beside the reference.

use lockgrade_assignments::Benchmarks;
use lockgrade_checker::sim::{Benchmark, Measurement, Metric};
use lockgrade_text::{counted, grouped, short_figure};

use super::charts::{Chart, Series};

/// The costs that are drawn against the number of threads.
const SCALING: [Metric; 3] = [Metric::Throughput, Metric::Transfers, Metric::SpinCycles];
const YOURS: &str = "This lock";
const REFERENCE: &str = "Reference";

/// Each row starts with its heading, and is as long as `head`.
pub(super) struct Table {
    pub caption: String,
    pub head: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// Charts, and the same figures as a table.
pub(super) struct Section {
    pub title: String,
    pub charts: Vec<Chart>,
    pub table: Table,
}

/// Every metric of every run.
pub(super) fn overview(measured: &Benchmarks) -> Table {
    let runs = &measured.submission.runs;
    let cell = |metric, (&benchmark, run): (&Benchmark, &Measurement)| {
        let own = if run.trouble.is_some() { "–".into() } else { short_figure(run.get(metric)) };
        beside(own, reference(measured, benchmark).map(|run| short_figure(run.get(metric))))
    };
    let row = |metric: Metric| heading(metric.label(), runs.iter().map(|run| cell(metric, run)));
    let short =
        |benchmark: &Benchmark| benchmark.label().trim_start_matches("contended on ").into();
    Table {
        caption: caption("Simulated benchmarks", measured),
        head: heading("measure", runs.keys().map(short)),
        rows: Metric::ALL.into_iter().map(row).collect(),
    }
}

/// Why some runs have no figures.
pub(super) fn troubles(measured: &Benchmarks) -> Vec<String> {
    let trouble = |(benchmark, run): (&Benchmark, &Measurement)| {
        Some(format!(
            "No figures {}: {}.",
            benchmark.label(),
            run.trouble.as_ref()?.trim_end_matches('.')
        ))
    };
    measured.submission.runs.iter().filter_map(trouble).collect()
}

pub(super) fn sections(measured: &Benchmarks) -> Vec<Section> {
    let contended =
        measured.submission.runs.iter().filter(|(_, run)| run.threads > 1 && run.trouble.is_none());
    let runs = contended.map(|(&benchmark, run)| run_section(measured, benchmark, run));
    runs.chain(scaling_section(measured)).collect()
}

fn run_section(measured: &Benchmarks, benchmark: Benchmark, run: &Measurement) -> Section {
    let runs: Vec<(&str, &Measurement)> = [(YOURS, run)]
        .into_iter()
        .chain(reference(measured, benchmark).map(|run| (REFERENCE, run)))
        .collect();
    let entries = |&(name, run): &(&'static str, &Measurement)| Series {
        name,
        points: (0..).zip(&run.entries).map(|(thread, &count)| (thread, count as f64)).collect(),
    };
    let mut charts =
        vec![Chart::bars("Entries per thread", &runs.iter().map(entries).collect::<Vec<_>>())];
    charts.extend(
        runs.iter().filter_map(|&(name, run)| Chart::timeline(name, name == REFERENCE, run)),
    );
    let row = |&(name, run): &(&str, &Measurement)| {
        let count =
            |thread| run.entries.get(thread).map(|&count| grouped(count)).unwrap_or_default();
        heading(name, (0..runs[0].1.entries.len()).map(count))
    };
    Section {
        title: format!(
            "{}: {} on {}",
            capitalised(benchmark.label()),
            counted(run.threads.into(), "thread", "threads"),
            counted(run.cpus.into(), "CPU", "CPUs")
        ),
        charts,
        table: Table {
            caption: format!("Entries per thread, {}", benchmark.label()),
            head: heading("lock", (0..run.entries.len()).map(|thread| format!("T{thread}"))),
            rows: runs.iter().map(row).collect(),
        },
    }
}

fn scaling_section(measured: &Benchmarks) -> Option<Section> {
    fn sound(runs: &[Measurement]) -> Vec<&Measurement> {
        runs.iter().filter(|run| run.trouble.is_none()).collect()
    }
    let own = sound(&measured.submission.scaling);
    let theirs =
        measured.reference.as_ref().map(|results| sound(&results.scaling)).unwrap_or_default();
    if own.len() < 2 {
        return None;
    }
    let chart = |metric: Metric| {
        let series =
            [(YOURS, &own), (REFERENCE, &theirs)].into_iter().filter(|(_, runs)| !runs.is_empty());
        let series = series.map(|(name, runs)| Series {
            name,
            points: runs.iter().map(|run| (run.threads, run.get(metric))).collect(),
        });
        Chart::lines(&capitalised(metric.label()), &series.collect::<Vec<_>>())
    };
    let cell = |metric, run: &Measurement| {
        let same = theirs.iter().find(|other| other.threads == run.threads);
        beside(short_figure(run.get(metric)), same.map(|other| short_figure(other.get(metric))))
    };
    let row = |metric: Metric| heading(metric.label(), own.iter().map(|run| cell(metric, run)));
    Some(Section {
        title: "Cost as threads grow".into(),
        charts: SCALING.into_iter().map(chart).collect(),
        table: Table {
            caption: caption("Cost as threads grow", measured),
            head: heading("threads", own.iter().map(|run| run.threads.to_string())),
            rows: SCALING.into_iter().map(row).collect(),
        },
    })
}

fn reference(measured: &Benchmarks, benchmark: Benchmark) -> Option<&Measurement> {
    measured.reference.as_ref()?.runs.get(&benchmark).filter(|run| run.trouble.is_none())
}

fn beside(own: String, reference: Option<String>) -> String {
    match reference {
        Some(reference) => format!("{own} ({reference})"),
        None => own,
    }
}

fn caption(subject: &str, measured: &Benchmarks) -> String {
    let key = if measured.reference.is_some() { ", with the reference in brackets" } else { "" };
    format!("{subject}{key}")
}

fn heading(first: &str, rest: impl Iterator<Item = String>) -> Vec<String> {
    std::iter::once(capitalised(first)).chain(rest).collect()
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    match letters.next() {
        Some(first) if !text.starts_with("p99") => first.to_uppercase().chain(letters).collect(),
        _ => text.into(),
    }
}
