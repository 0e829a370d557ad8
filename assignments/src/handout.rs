//! The handout's section on what is graded. It is made from the rubric, so the two cannot differ.

use std::collections::{BTreeMap, BTreeSet};

use lockgrade_checker::{Check, Primitive};
use toml::Spanned;

use crate::cap::{BREAKS_EXCLUSION, HANGS, WORKS_ONCE};
use crate::report::total;
use crate::rubric::{Line, Rubric, ScoredScenario, Test, Threshold};
use crate::words;

/// The line of a handout that the section replaces.
const PLACE: &str = "<!-- what is graded -->";

/// Without a place for it, the section comes last. Format 1 has it only where it is asked for.
pub(crate) fn complete(written: &str, rubric: &Rubric) -> String {
    match written.split_once(PLACE) {
        Some((before, after)) => format!("{before}{}{after}", section(rubric)),
        None if rubric.judges_technique() => {
            format!("{}\n\n{}\n", written.trim_end(), section(rubric))
        }
        None => written.to_owned(),
    }
}

fn section(rubric: &Rubric) -> String {
    let lines = rubric.lines();
    let lists = [
        ("The task is done if the lock shows all of this:", task(&lines)),
        ("These must hold under every schedule:", checks(rubric)),
        ("These are measured on a simulated machine:", benchmarks(rubric, &lines)),
        ("The rules:", [primitives(rubric), limits(rubric)].concat()),
    ];
    let lists = lists.into_iter().filter(|(_, entries)| !entries.is_empty());
    let paragraphs = lists.map(|(lead, entries)| format!("{lead}\n\n- {}", entries.join("\n- ")));
    format!("## What is graded\n\n{}", paragraphs.collect::<Vec<_>>().join("\n\n"))
}

fn task(lines: &[Line<'_>]) -> Vec<String> {
    let entry = |line: &Line<'_>| {
        let meaning = match line.test {
            Test::Task(demand) => words::sentence(&demand.meaning()),
            Test::Uses(_) => "Acquire or release executes it.".into(),
            _ => return None,
        };
        Some(format!("{} {meaning}", lead(&line.item.title, line.item.max_points)))
    };
    lines.iter().filter_map(entry).collect()
}

/// A check once, with each scenario that scores it. Exclusion and progress always cost points.
fn checks(rubric: &Rubric) -> Vec<String> {
    let mut places: BTreeMap<Check, Vec<(String, f64)>> = BTreeMap::new();
    let scenarios = rubric.scenarios.iter().map(Spanned::get_ref);
    for (scored, trial) in scenarios.zip(rubric.trials()).filter(|(scored, _)| !scored.hidden) {
        for check in trial.request.checks {
            let points = scored.points.get(&check).map_or(0.0, |points| *points.get_ref());
            places.entry(check).or_default().push((place(rubric, scored, check), points));
        }
    }
    let entry = |(check, places): (Check, Vec<(String, f64)>)| {
        let sum = total(places.iter().map(|(_, points)| *points));
        let with_points = |(place, points): &(String, f64)| match places.len() {
            1 => place.clone(),
            _ => format!("{place} (worth {points})"),
        };
        format!(
            "{} {} Searched with {}.",
            lead(words::check_title(check), sum),
            words::check_meaning(check, rubric.kind),
            places.iter().map(with_points).collect::<Vec<_>>().join("; ")
        )
    };
    places.into_iter().map(entry).chain(hidden(rubric)).collect()
}

fn place(rubric: &Rubric, scored: &ScoredScenario, check: Check) -> String {
    let scenario = scored.scenario(rubric.kind);
    let mut place = words::scenario(&scenario);
    if matches!(check, Check::BoundedWaiting | Check::BoundedSleeping) {
        let bound = scored.overtaking_bound.unwrap_or(scenario.usual_overtaking_bound());
        place += &format!(", a bound of {bound}");
    }
    place + if scored.wrap_32 { ", counters taken past 2^32" } else { "" }
}

/// Students learn what is asked there, but not under which conditions.
fn hidden(rubric: &Rubric) -> Option<String> {
    let scenarios = rubric.scenarios.iter().map(Spanned::get_ref).filter(|scored| scored.hidden);
    let points: Vec<_> = scenarios.flat_map(|scored| &scored.points).collect();
    let checks: BTreeSet<Check> = points.iter().map(|&(&check, _)| check).collect();
    let meanings = checks.into_iter().map(|check| words::check_meaning(check, rubric.kind));
    let sum = total(points.iter().map(|(_, points)| *points.get_ref()));
    (!points.is_empty()).then(|| {
        format!("{} {}", lead("Hidden scenarios", sum), meanings.collect::<Vec<_>>().join(" "))
    })
}

fn benchmarks(rubric: &Rubric, lines: &[Line<'_>]) -> Vec<String> {
    let entry = |line: &Line<'_>| {
        let Test::Threshold(threshold) = line.test else { return None };
        let benchmark = *threshold.run.get_ref();
        let plan = rubric.limits().plan(benchmark)?;
        Some(format!(
            "{} {} ({}, {} on {}): {}.",
            lead(&line.item.title, line.item.max_points),
            words::capitalized(threshold.metric.label()),
            benchmark.label(),
            words::count(plan.threads.into(), "thread"),
            words::count(plan.cpus.into(), "CPU"),
            bound(threshold),
        ))
    };
    lines.iter().filter_map(entry).collect()
}

fn bound(threshold: &Threshold) -> String {
    match (threshold.at_least, threshold.growth_at_most) {
        (Some(least), _) => format!("at least {least}"),
        (_, Some(factor)) => format!("at most {factor} times the figure for 2 threads"),
        _ => format!("at most {}", threshold.at_most.unwrap_or_default()),
    }
}

fn primitives(rubric: &Rubric) -> Vec<String> {
    let forbidden = Primitive::ALL.into_iter().filter(|&primitive| !rubric.allows(primitive));
    let forbidden: Vec<&str> = forbidden.map(words::primitive).collect();
    let ban = (!forbidden.is_empty())
        .then(|| format!("A lock earns nothing if it uses any of: {}.", forbidden.join("; ")));
    let rules = rubric.requirements.iter().map(Spanned::get_ref);
    let rules = rules.filter(|rule| !rubric.judges_technique() && rule.points.is_none());
    let rules = rules
        .map(|rule| format!("A lock earns nothing unless it uses {}.", words::any_of(&rule.uses)));
    ban.into_iter().chain(rules).collect()
}

fn limits(rubric: &Rubric) -> Vec<String> {
    let mut rules = vec![format!(
        "Every number of threads up to {} is searched as well, and so are long runs in which \
         counters wrap. A failure there costs the points of its check.",
        rubric.limits().threads
    )];
    let unsound =
        "A lock that fails mutual exclusion or progress earns nothing for fairness or speed";
    if !rubric.judges_technique() {
        rules.push(format!("{unsound}."));
        return rules;
    }
    rules.push(format!(
        "{unsound}. It earns at most {HANGS}% if it can hang, and {BREAKS_EXCLUSION}% if it fails \
         exclusion or crashes."
    ));
    let mut if_unusable = "nothing".to_owned();
    if rubric.states_task() {
        if_unusable = format!("at most {WORKS_ONCE}%, and only if it attempts the task");
        rules.push(match rubric.off_task_percent() {
            0 => "A lock that does not do the task earns nothing.".into(),
            most => format!(
                "A lock that does not do the task earns at most {most}%, and nothing if its \
                 critical sections are not safe either."
            ),
        });
    }
    rules
        .push(format!("A lock that works only once, or for only one thread, earns {if_unusable}."));
    rules
}

/// As in "**Progress, 20 points.**". An instructor's title stays text.
fn lead(title: &str, points: f64) -> String {
    let title = title.split_whitespace().collect::<Vec<_>>().join(" ");
    let escaped = |c: char| match c {
        '\\' | '*' | '_' | '`' | '[' | ']' | '<' | '>' | '&' | '~' => format!("\\{c}"),
        _ => c.to_string(),
    };
    let title: String = title.chars().map(escaped).collect();
    match points {
        0.0 => format!("**{title}.**"),
        1.0 => format!("**{title}, 1 point.**"),
        _ => format!("**{title}, {points} points.**"),
    }
}
