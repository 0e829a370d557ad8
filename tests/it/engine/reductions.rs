//! No reduction changes a verdict: on the corpus, and on seeded mutants of it.

use std::sync::atomic::{AtomicU32, Ordering};

use lockgrade_checker::{
    Check, Finding, Kind, Memory, Reduction, Request, Scenario, Verdict, check,
};
use lockgrade_sandbox::build::bind;
use lockgrade_sandbox::compile::Options;
use lockgrade_sandbox::{File, Program, Submission};

use super::for_each;
use crate::support::corpus::{Row, rows};

const MUTANTS_PER_ROW: u64 = 3;
const SWAPS: [(&str, &str); 12] = [
    (" = 0", " = 1"),
    (" = 1", " = 0"),
    (" == ", " != "),
    (" != ", " == "),
    (" < ", " <= "),
    (" > ", " >= "),
    (" && ", " || "),
    ("while (", "if ("),
    ("(!", "("),
    ("[me]", "[0]"),
    (", 1)", ", 0)"),
    ("++", "--"),
];

/// Swaps an operator, drops a statement, or exchanges two.
fn mutate(source: &str, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut lines: Vec<String> = source.lines().map(Into::into).collect();
    let is_statement = |line: &String| line.starts_with("    ") && line.ends_with(';');
    loop {
        let (at, (from, to)) =
            (rng.u32(2..lines.len() as u32) as usize, SWAPS[rng.u32(..12) as usize]);
        match rng.u32(..12) {
            0 if is_statement(&lines[at]) => lines[at] = "    ;".into(),
            1 if is_statement(&lines[at]) && is_statement(&lines[at - 1]) => lines.swap(at - 1, at),
            2.. if lines[at].contains(from) => lines[at] = lines[at].replacen(from, to, 1),
            _ if rng.u32(..2_000) > 0 => continue,
            _ => {}
        }
        return lines.join("\n");
    }
}

fn scenario(row: &Row) -> Scenario {
    let value = |flag| row.options.iter().skip_while(|option| *option != flag).nth(1);
    Scenario {
        threads: value("--threads").unwrap().parse().unwrap(),
        rounds: value("--rounds").unwrap().parse().unwrap(),
        cpus: value("--cpus").map(|cpus| cpus.parse().unwrap()),
        memory: if value("--memory").is_some() { Memory::Tso } else { Memory::Sc },
        ..Scenario::default()
    }
}

/// The verdicts, or `None` if a budget cut the search short.
fn verdicts(program: &Program, request: &Request) -> Option<Vec<(Check, Verdict)>> {
    let findings = check(&mut program.guest(&request.scenario).unwrap(), request).unwrap();
    let verdict = |finding: &Finding| (finding.check, finding.verdict);
    findings.over_budget.is_empty().then(|| findings.checks.iter().map(verdict).collect())
}

/// Whether anything could be compared.
fn compare(source: &str, scenario: Scenario, switches: &[Vec<Reduction>]) -> Result<bool, String> {
    let submission =
        Submission { files: vec![File { name: "lock.c".into(), bytes: source.into() }] };
    let Ok(bound) = bind(&submission, &Options::default(), Some(scenario.kind)) else {
        return Ok(false);
    };
    let (program, mut compared) = (Program::of(&bound).unwrap(), false);
    let all = vec![
        Check::MutualExclusion,
        Check::Progress,
        Check::BoundedWaiting,
        Check::BoundedSleeping,
        Check::Sleeps,
        Check::ReadersShare,
        Check::WriterPriority,
    ];
    // Exclusion by itself takes another path through the search.
    for checks in [all, vec![Check::MutualExclusion]] {
        let request = Request {
            scenario,
            checks,
            bounded: true,
            max_states: Some(500_000),
            ..Request::default()
        };
        let Some(reduced) = verdicts(&program, &request) else { continue };
        for without in switches {
            match verdicts(&program, &Request { without: without.clone(), ..request.clone() }) {
                Some(plain) if plain != reduced => {
                    return Err(format!(
                        "{source}\n{scenario:?}\nwithout {without:?}: {plain:?}, with: {reduced:?}"
                    ));
                }
                plain => compared |= plain.is_some(),
            }
        }
    }
    Ok(compared)
}

/// The corpus, with its spin counters made small enough to search unfolded.
fn cases() -> Vec<(String, Scenario)> {
    let case = |row: &Row| {
        let (source, scenario) = (std::fs::read_to_string(&row.path).unwrap(), scenario(row));
        let source = source
            .replace("< 100;", "< 4;")
            .replace("++spins % 1000", "(spins = (spins + 1) % 6) % 3");
        (source, scenario)
    };
    let rwlock = |row: &Row| {
        let scenario = Scenario { kind: Kind::Rwlock, rounds: 1, ..Scenario::default() };
        (std::fs::read_to_string(&row.path).unwrap(), scenario)
    };
    let mut rwlocks = rows("rwlocks");
    rwlocks.retain(|row| row.path.extension().is_some_and(|extension| extension == "c"));
    // A row with a budget is for a lock whose states are endless even in one round.
    rwlocks.retain(|row| row.options.iter().all(|option| option != "--max-states"));
    rwlocks.sort_by(|a, b| a.path.cmp(&b.path));
    rwlocks.dedup_by(|a, b| a.path == b.path);
    rows("locks").iter().map(case).chain(rwlocks.iter().map(rwlock)).collect()
}

#[test]
fn each_reduction_keeps_the_verdicts_of_the_corpus() {
    let mut switches: Vec<_> =
        Reduction::ALL.into_iter().map(|reduction| vec![reduction]).collect();
    switches.push(Reduction::ALL.to_vec());
    for_each(&cases(), |(source, scenario)| match compare(source, *scenario, &switches)? {
        true => Ok(()),
        false => Err(format!("nothing was compared for {source}")),
    });
}

#[test]
fn the_reductions_keep_the_verdicts_of_mutants() {
    let mutants: Vec<_> = (0..)
        .zip(cases())
        .flat_map(|(row, (source, scenario))| {
            (0..MUTANTS_PER_ROW).map(move |mutant| (mutate(&source, 100 * row + mutant), scenario))
        })
        .collect();
    let compared = AtomicU32::new(0);
    for_each(&mutants, |(source, scenario)| {
        compared.fetch_add(
            compare(source, *scenario, &[Reduction::ALL.to_vec()])?.into(),
            Ordering::Relaxed,
        );
        Ok(())
    });
    assert!(compared.into_inner() as usize > mutants.len() * 3 / 4);
}
