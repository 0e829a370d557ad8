//! Reads a rubric, and reports each mistake in it with its line.
//!
//! Stored assignments are read through here too, so a rubric that is accepted must stay accepted.

use std::collections::BTreeSet;

use lockgrade_checker::{
    Check, Kind, MAX_LOCKS, MAX_ROUNDS, MAX_THREADS, Scenario, Technique, Workload,
};
use serde::Deserialize;
use toml::Spanned;

use crate::cap::MOST_OFF_TASK;
use crate::files::RUBRIC;
use crate::rubric::{Rubric, ScoredScenario, Threshold};
use crate::{Invalid, PRIMITIVES_RULE, task, words};

const NEWEST_FORMAT: u32 = 2;
const MAX_SCENARIOS: usize = 32;
const MAX_POINTS: f64 = 10_000.0;
const MAX_STATES: u64 = 1_000_000_000;

/// A byte offset in the rubric, and what is wrong there.
type Mistake = (usize, String);

#[derive(Deserialize)]
struct Header {
    format: Option<Spanned<u32>>,
}

impl Rubric {
    /// `solutions` names what is in `wrong/`.
    pub fn parse(text: &str, solutions: &BTreeSet<String>) -> Result<Self, Invalid> {
        read(text, solutions)
            .map_err(|(offset, problem)| Invalid::at(RUBRIC, text.as_bytes(), offset, &problem))
    }
}

fn read(text: &str, solutions: &BTreeSet<String>) -> Result<Rubric, Mistake> {
    let mistake = |error: toml::de::Error| {
        (error.span().map_or(0, |span| span.start), error.message().trim_end().to_owned())
    };
    // A newer format may have keys that are unknown here, and they are not the news.
    if let Some(format) = toml::from_str::<Header>(text).map_err(mistake)?.format {
        ensure(&format, (1..=NEWEST_FORMAT).contains(format.get_ref()), || {
            format!(
                "this Lockgrade reads formats 1 to {NEWEST_FORMAT}; upgrade it for a newer assignment"
            )
        })?;
    }
    let rubric: Rubric = toml::from_str(text).map_err(mistake)?;
    header(&rubric)?;
    scenarios(&rubric)?;
    requirements(&rubric)?;
    rubric.thresholds.iter().try_for_each(|entry| threshold(&rubric, entry))?;
    let ids = points(&rubric)?;
    wrong_solutions(&rubric, &ids, solutions)?;
    Ok(rubric)
}

fn ensure<T>(at: &Spanned<T>, holds: bool, say: impl FnOnce() -> String) -> Result<(), Mistake> {
    if holds { Ok(()) } else { Err((at.span().start, say())) }
}

fn within<T>(key: &str, setting: &Option<Spanned<T>>, most: T) -> Result<(), Mistake>
where
    T: Copy + Into<u64>,
{
    let Some(setting) = setting else { return Ok(()) };
    let (value, most): (u64, u64) = ((*setting.get_ref()).into(), most.into());
    ensure(setting, (1..=most).contains(&value), || format!("{key} is {value}; use 1 to {most}"))
}

pub(crate) fn name(name: &str) -> Result<(), String> {
    let fits = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
    if name.len() <= 64 && name.starts_with(char::is_alphanumeric) && name.chars().all(fits) {
        return Ok(());
    }
    Err(format!("{name:?} cannot name an assignment; use up to 64 letters, digits, - and _"))
}

fn header(rubric: &Rubric) -> Result<(), Mistake> {
    name(rubric.name.get_ref()).map_err(|problem| (rubric.name.span().start, problem))?;
    let length = rubric.title.get_ref().trim().chars().count();
    ensure(&rubric.title, (1..=200).contains(&length), || {
        "give a title of 1 to 200 characters".into()
    })?;
    within("max_threads", &rubric.max_threads, MAX_THREADS)?;
    within("max_cpus", &rubric.max_cpus, MAX_THREADS)?;
    if let Some(percent) = &rubric.off_task_percent {
        ensure(percent, rubric.judges_technique(), || "off_task_percent needs format = 2".into())?;
        ensure(percent, *percent.get_ref() <= MOST_OFF_TASK, || {
            format!("off_task_percent is {}; use 0 to {MOST_OFF_TASK}", percent.get_ref())
        })?;
    }
    let operations = rubric.kind.operations().iter().map(|operation| operation.name);
    let roles: Vec<&str> = ["init"].into_iter().chain(operations).collect();
    rubric.entry.keys().try_for_each(|role| {
        ensure(role, roles.contains(&role.get_ref().as_str()), || {
            format!("{role} is no entry point; use one of {}", roles.join(", "))
        })
    })
}

fn scenarios(rubric: &Rubric) -> Result<(), Mistake> {
    let Some(first) = rubric.scenarios.first() else {
        return Err((0, "there is no [[scenario]]; add one, with points for its checks".into()));
    };
    ensure(first, !first.get_ref().hidden, || {
        "the first scenario is the one that students practise on; hide a later one".into()
    })?;
    let mut names = BTreeSet::new();
    for entry in &rubric.scenarios {
        let name = &entry.get_ref().name;
        let slug = words::slug(name.get_ref());
        ensure(name, !slug.is_empty() && names.insert(slug), || {
            "give each scenario a name of its own".into()
        })?;
        ensure(entry, names.len() <= MAX_SCENARIOS, || {
            format!("an assignment may have {MAX_SCENARIOS} scenarios")
        })?;
        scenario(rubric, entry)?;
    }
    Ok(())
}

fn scenario(rubric: &Rubric, entry: &Spanned<ScoredScenario>) -> Result<(), Mistake> {
    let scored = entry.get_ref();
    let limits = rubric.limits();
    within("threads", &scored.threads, MAX_THREADS)?;
    within("rounds", &scored.rounds, MAX_ROUNDS)?;
    within("cpus", &scored.cpus, MAX_THREADS)?;
    within("locks", &scored.locks, MAX_LOCKS)?;
    within("max_states", &scored.max_states, MAX_STATES)?;
    let scenario = scored.scenario(rubric.kind);
    scenario.validate().map_err(|problem| (entry.span().start, problem))?;
    let threads = scenario.threads;
    let cpus = scenario.cpu_count();
    ensure(entry, threads <= limits.threads, || {
        format!("this scenario has {threads} threads, more than max_threads; change either")
    })?;
    ensure(entry, cpus <= limits.cpus, || {
        format!("this scenario has {cpus} CPUs, more than max_cpus; set its cpus")
    })?;
    ensure(entry, limits.pairs == (scenario.workload == Workload::Pairs), || {
        "another scenario has workload = \"pairs\", so this one needs it too".into()
    })?;
    ensure(entry, !scored.points.is_empty(), || "give points to at least one check".into())?;
    ensure(entry, !(scored.wrap_32 && scored.bounded), || {
        "wrap_32 needs the endless search; leave out `bounded`".into()
    })?;
    let can_overtake = scored.overtaking_bound.is_some()
        || u32::from(threads - 1) * scenario.rounds > u32::from(threads);
    for (check, points) in &scored.points {
        ensure(points, rubric.kind.checks().any(|own| own == *check), || {
            let own: Vec<&str> = rubric.kind.checks().map(Check::id).collect();
            format!(
                "{check} is not a check for {}; set `kind`, or use one of {}",
                rubric.kind.noun(),
                own.join(", ")
            )
        })?;
        let needs = match check {
            Check::ReadersShare | Check::SafeToFree if threads < 2 => "threads = 2 or more",
            Check::SafeToFree if limits.pairs => "calls that take one lock; leave out `workload`",
            Check::WriterPriority if threads < 2 || threads == 2 && scenario.rounds < 2 => {
                "three threads, or two with two rounds, or it cannot fail"
            }
            Check::ReaderStarvationFreedom | Check::WriterStarvationFreedom if scored.bounded => {
                "the endless search; leave out `bounded`"
            }
            Check::BoundedWaiting | Check::BoundedSleeping if !can_overtake => {
                "(threads - 1) x rounds to exceed threads, or it cannot fail"
            }
            Check::Independence if scenario.locks < 2 => "locks = 2 or more",
            Check::PriorityInversion if !scenario.priorities => "priorities = true",
            _ => continue,
        };
        return Err((points.span().start, format!("{check} needs {needs}")));
    }
    Ok(())
}

fn requirements(rubric: &Rubric) -> Result<(), Mistake> {
    for entry in &rubric.requirements {
        let uses = &entry.get_ref().uses;
        if let Some(shows) = &entry.get_ref().shows {
            ensure(shows, uses.is_empty(), || "give `uses` or `shows`, not both".into())?;
            technique(rubric, shows)?;
            continue;
        }
        ensure(entry, !uses.is_empty(), || {
            "list at least one primitive in `uses`, or name a technique in `shows`".into()
        })?;
        ensure(entry, !rubric.judges_technique() || rubric.limits().threads > 1, || {
            "a requirement is judged where threads meet; set max_threads to 2 or more".into()
        })?;
        let Some(primitives) = &rubric.primitives else { continue };
        if let Some(barred) = uses.iter().find(|used| !primitives.allowed.contains(used)) {
            let problem = format!("{} is required, so add it to `allowed`", words::id(barred));
            return Err((entry.span().start, problem));
        }
    }
    Ok(())
}

/// A technique that no run of this rubric could show would cap every lock.
fn technique(rubric: &Rubric, shows: &Spanned<Technique>) -> Result<(), Mistake> {
    let technique = *shows.get_ref();
    let shown = rubric.scenarios.iter().map(Spanned::get_ref).filter(|scored| !scored.hidden);
    let scenarios: Vec<Scenario> = shown.map(|scored| scored.scenario(rubric.kind)).collect();
    let has = |suits: fn(&Scenario) -> bool| scenarios.iter().any(suits);
    let means = task::means(technique);
    let needs: String = match technique {
        _ if !rubric.judges_technique() => "format = 2".into(),
        _ if rubric.limits().threads < technique.fewest_threads() => {
            format!("max_threads = {} or more", technique.fewest_threads())
        }
        Technique::ReadersOverlap
        | Technique::WritersHoldBackReaders
        | Technique::ReadersGetATurn
            if rubric.kind != Kind::Rwlock =>
        {
            "kind = \"rwlock\"".into()
        }
        Technique::TriesOnce if rubric.kind != Kind::Mutex || rubric.limits().pairs => {
            "a mutex whose calls take one lock".into()
        }
        Technique::InheritsThroughChain if !has(|it| it.workload == Workload::Nested) => {
            "a scenario with workload = \"nested\" that is not hidden".into()
        }
        Technique::SeparateLocks
            if !has(|it| it.locks >= if it.workload == Workload::Pairs { 4 } else { 2 }) =>
        {
            "a scenario with 2 locks, or 4 in pairs, that is not hidden".into()
        }
        _ if !means.is_empty() && !means.iter().any(|&primitive| rubric.allows(primitive)) => {
            format!("{}; add it to `allowed`", words::any_of(means))
        }
        _ => return Ok(()),
    };
    Err((shows.span().start, format!("{} needs {needs}", words::id(&technique))))
}

fn threshold(rubric: &Rubric, entry: &Spanned<Threshold>) -> Result<(), Mistake> {
    let Threshold { run, at_least, at_most, growth_at_most, .. } = entry.get_ref();
    let bounds: Vec<f64> = [*at_least, *at_most, *growth_at_most].into_iter().flatten().collect();
    ensure(entry, matches!(bounds[..], [bound] if bound.is_finite() && bound >= 0.0), || {
        "give one of at_least, at_most and growth_at_most, as a number that is not negative".into()
    })?;
    ensure(run, run.get_ref().applies_to(rubric.kind), || {
        format!("this benchmark is not for {}; set `kind`, or pick another", rubric.kind.noun())
    })?;
    let limits = rubric.limits();
    ensure(run, limits.runs(*run.get_ref()), || {
        "this benchmark needs more threads or CPUs than max_threads and max_cpus allow".into()
    })?;
    let grows = limits.threads > 2 && limits.scaled_benchmark() == *run.get_ref();
    ensure(run, growth_at_most.is_none() || grows, || {
        let scaled = words::id(&limits.scaled_benchmark());
        format!("growth is measured for run = \"{scaled}\", and with max_threads above 2")
    })
}

/// Gives the ids of the items.
fn points(rubric: &Rubric) -> Result<BTreeSet<String>, Mistake> {
    let lines = rubric.lines();
    let mut ids = BTreeSet::new();
    for line in &lines {
        let points = line.item.max_points;
        if !(0.0..=MAX_POINTS).contains(&points) || (points * 100.0).round() / 100.0 != points {
            let problem = format!("use 0 to {MAX_POINTS} points, with at most two decimals");
            return Err((line.offset, problem));
        }
        if !ids.insert(line.item.id.clone()) {
            return Err((line.offset, format!("{} is scored twice; keep one", line.item.id)));
        }
    }
    match lines.first() {
        Some(first) if lines.iter().all(|line| line.item.max_points == 0.0) => {
            Err((first.offset, "nothing earns points; give some to a check".into()))
        }
        _ => Ok(ids),
    }
}

fn wrong_solutions(
    rubric: &Rubric,
    ids: &BTreeSet<String>,
    solutions: &BTreeSet<String>,
) -> Result<(), Mistake> {
    let trials = rubric.trials().into_iter();
    let checks = trials.flat_map(|trial| trial.request.checks).map(|check| -> &str { check.id() });
    let known: BTreeSet<&str> =
        checks.chain(ids.iter().map(String::as_str)).chain([PRIMITIVES_RULE]).collect();
    for (name, failure) in &rubric.wrong {
        ensure(name, solutions.contains(name.get_ref()), || {
            format!("there is no wrong/{name}; add it, or remove this line")
        })?;
        ensure(failure, known.contains(failure.get_ref().as_str()), || {
            let known = Vec::from_iter(known.iter().copied()).join(", ");
            format!("this rubric does not test \"{failure}\"; use one of {known}")
        })?;
    }
    match solutions.iter().find(|name| !rubric.wrong.contains_key(name.as_str())) {
        Some(name) => Err((
            rubric.wrong.keys().next().map_or(0, |first| first.span().start),
            format!("say under [wrong] what wrong/{name} must fail: \"{name}\" = \"progress\""),
        )),
        None => Ok(()),
    }
}
