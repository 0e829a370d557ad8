//! The contents of `assignment.toml`.

use std::collections::{BTreeMap, BTreeSet};

use lockgrade_checker::sim::{Benchmark, Limits, Metric};
use lockgrade_checker::{
    Check, Kind, MAX_THREADS, Memory, Primitive, Request, Scenario, Technique, Verdict, Workload,
};
use serde::Deserialize;
use toml::Spanned;

use crate::cap::USUAL_OFF_TASK;
use crate::task::Demand;
use crate::{Criterion, Environment, Item, words};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rubric {
    /// Read before the rest: see [`Rubric::parse`].
    #[serde(default)]
    format: u32,
    pub name: Spanned<String>,
    pub title: Spanned<String>,
    #[serde(default)]
    pub summary: String,
    #[serde(default)]
    pub kind: Kind,
    pub environment: Option<Environment>,
    pub max_threads: Option<Spanned<u8>>,
    pub max_cpus: Option<Spanned<u8>>,
    pub off_task_percent: Option<Spanned<u8>>,
    #[serde(default)]
    pub entry: BTreeMap<Spanned<String>, String>,
    pub primitives: Option<Primitives>,
    #[serde(default, rename = "scenario")]
    pub scenarios: Vec<Spanned<ScoredScenario>>,
    #[serde(default, rename = "requirement")]
    pub requirements: Vec<Spanned<Requirement>>,
    #[serde(default, rename = "benchmark")]
    pub thresholds: Vec<Spanned<Threshold>>,
    /// What each wrong solution must fail.
    #[serde(default)]
    pub wrong: BTreeMap<Spanned<String>, Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Primitives {
    pub allowed: BTreeSet<Primitive>,
    #[serde(default)]
    pub why: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScoredScenario {
    pub name: Spanned<String>,
    pub threads: Option<Spanned<u8>>,
    pub rounds: Option<Spanned<u32>>,
    pub cpus: Option<Spanned<u8>>,
    pub locks: Option<Spanned<u8>>,
    #[serde(default)]
    memory: Memory,
    #[serde(default)]
    workload: Workload,
    #[serde(default)]
    spurious: bool,
    #[serde(default)]
    priorities: bool,
    #[serde(default)]
    optimized: bool,
    #[serde(default)]
    pub bounded: bool,
    #[serde(default)]
    pub wrap_32: bool,
    pub overtaking_bound: Option<u32>,
    pub max_states: Option<Spanned<u64>>,
    #[serde(default)]
    pub hidden: bool,
    pub points: BTreeMap<Check, Spanned<f64>>,
}

/// In format 2, a part of the task. In format 1, the lock must only execute one of some primitives.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Requirement {
    #[serde(default)]
    pub uses: Vec<Primitive>,
    pub shows: Option<Spanned<Technique>>,
    /// In format 1, one without points is a rule, and breaking it costs everything.
    pub points: Option<Spanned<f64>>,
}

/// A figure that the simulated machine must measure.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Threshold {
    title: Option<String>,
    pub run: Spanned<Benchmark>,
    pub metric: Metric,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    /// The most that the figure may be, as a multiple of the figure for two threads.
    pub growth_at_most: Option<f64>,
    pub points: Spanned<f64>,
}

/// One of an assignment's scenarios, as a question to the checker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trial {
    pub request: Request,
    pub hidden: bool,
}

/// An item that has not been judged yet, and what decides it.
pub(crate) struct Line<'a> {
    pub item: Item,
    pub test: Test<'a>,
    /// Where the rubric gives its points.
    pub offset: usize,
}

pub(crate) enum Test<'a> {
    Check {
        trial: usize,
        check: Check,
    },
    /// A requirement of format 1.
    Uses(&'a [Primitive]),
    Task(Demand<'a>),
    Threshold(&'a Threshold),
}

fn value<T: Copy>(setting: &Option<Spanned<T>>) -> Option<T> {
    setting.as_ref().map(|setting| *setting.get_ref())
}

impl ScoredScenario {
    pub fn scenario(&self, kind: Kind) -> Scenario {
        let usual = Scenario::default();
        Scenario {
            kind,
            threads: value(&self.threads).unwrap_or(usual.threads),
            rounds: value(&self.rounds).unwrap_or(usual.rounds),
            cpus: value(&self.cpus),
            locks: value(&self.locks).unwrap_or(usual.locks),
            memory: self.memory,
            workload: self.workload,
            spurious: self.spurious,
            priorities: self.priorities,
            optimized: self.optimized,
            ..usual
        }
    }

    /// Asks for the presupposed checks too, so that a student sees why the others were skipped.
    fn trial(&self, kind: Kind) -> Trial {
        let mut checks: BTreeSet<Check> = self.points.keys().copied().collect();
        checks.insert(Check::MutualExclusion);
        if checks.len() > 1 {
            checks.insert(Check::Progress);
        }
        let request = Request {
            scenario: self.scenario(kind),
            checks: checks.into_iter().collect(),
            bounded: self.bounded,
            wrap_32: self.wrap_32,
            overtaking_bound: self.overtaking_bound,
            max_states: value(&self.max_states),
            ..Request::default()
        };
        Trial { request, hidden: self.hidden }
    }
}

impl Requirement {
    pub fn demand(&self) -> Demand<'_> {
        value(&self.shows).map_or(Demand::Uses(&self.uses), Demand::Shows)
    }
}

impl Rubric {
    /// From format 2 on, requirements make up a task, and there are caps.
    pub fn judges_technique(&self) -> bool {
        self.format >= 2
    }

    pub fn task(&self) -> impl Iterator<Item = Demand<'_>> {
        self.requirements
            .iter()
            .filter(|_| self.judges_technique())
            .map(|entry| entry.get_ref().demand())
    }

    pub fn states_task(&self) -> bool {
        self.task().next().is_some()
    }

    pub fn off_task_percent(&self) -> u8 {
        value(&self.off_task_percent).unwrap_or(USUAL_OFF_TASK)
    }

    pub fn allows(&self, primitive: Primitive) -> bool {
        self.primitives.as_ref().is_none_or(|primitives| primitives.allowed.contains(&primitive))
    }

    pub fn trials(&self) -> Vec<Trial> {
        self.scenarios.iter().map(|scenario| scenario.get_ref().trial(self.kind)).collect()
    }

    pub fn limits(&self) -> Limits {
        let mut workloads = self.scenarios.iter().map(|scenario| scenario.get_ref().workload);
        Limits {
            threads: value(&self.max_threads).unwrap_or(MAX_THREADS),
            cpus: value(&self.max_cpus).unwrap_or(MAX_THREADS),
            pairs: workloads.any(|workload| workload == Workload::Pairs),
        }
    }

    /// Everything that earns points, by criterion and then in the rubric's order.
    pub fn lines(&self) -> Vec<Line<'_>> {
        let mut lines = Vec::new();
        for entry in self.requirements.iter().filter(|_| self.judges_technique()) {
            let demand = entry.get_ref().demand();
            let points = entry.get_ref().points.clone();
            let points = points.unwrap_or_else(|| Spanned::new(entry.span(), 0.0));
            let test = Test::Task(demand);
            lines.push(Line::new(
                demand.id(),
                demand.title(),
                Criterion::Correctness,
                &points,
                test,
            ));
        }
        for (trial, scenario) in self.scenarios.iter().map(Spanned::get_ref).enumerate() {
            let name = scenario.name.get_ref();
            for (&check, points) in &scenario.points {
                let id = format!("{}.{check}", words::slug(name));
                let title = format!("{} ({name})", words::check_title(check));
                let test = Test::Check { trial, check };
                let mut line = Line::new(id, title, Criterion::of_check(check), points, test);
                line.item.hidden = scenario.hidden;
                lines.push(line);
            }
        }
        for Requirement { uses, points, .. } in self.requirements.iter().map(Spanned::get_ref) {
            let Some(points) = points.as_ref().filter(|_| !self.judges_technique()) else {
                continue;
            };
            let demand = Demand::Uses(uses);
            let test = Test::Uses(uses);
            lines.push(Line::new(
                demand.id(),
                demand.title(),
                Criterion::Correctness,
                points,
                test,
            ));
        }
        for threshold in self.thresholds.iter().map(Spanned::get_ref) {
            let run = threshold.run.get_ref();
            let metric = threshold.metric;
            let growth = if threshold.growth_at_most.is_some() { "_growth" } else { "" };
            let id = format!("{}.{}{growth}", words::id(run), words::id(&metric));
            let title = threshold.title.clone();
            let title = title.unwrap_or_else(|| format!("Benchmark: {}", metric.label()));
            let criterion = Criterion::of_metric(metric);
            let test = Test::Threshold(threshold);
            lines.push(Line::new(id, title, criterion, &threshold.points, test));
        }
        lines.sort_by_key(|line| line.item.criterion);
        lines
    }
}

impl<'a> Line<'a> {
    fn new(
        id: String,
        title: String,
        criterion: Criterion,
        points: &Spanned<f64>,
        test: Test<'a>,
    ) -> Self {
        let item = Item {
            id,
            title,
            criterion,
            verdict: Verdict::Skipped,
            points: 0.0,
            max_points: *points.get_ref(),
            detail: String::new(),
            withheld: None,
            check: None,
            hidden: false,
            withheld_by_hidden: false,
        };
        Self { item, test, offset: points.span().start }
    }
}

impl Criterion {
    fn of_check(check: Check) -> Self {
        match check {
            Check::MutualExclusion
            | Check::Progress
            | Check::Trylock
            | Check::MemoryOrder
            | Check::Independence
            | Check::InterruptMasking
            | Check::InterruptsRestored
            | Check::PriorityCeiling
            | Check::PriorityRestored
            | Check::PriorityJustified
            | Check::SafeToFree
            | Check::OwnerChecks => Self::Correctness,
            Check::StarvationFreedom
            | Check::BoundedWaiting
            | Check::BoundedSleeping
            | Check::PriorityInversion
            | Check::ReaderStarvationFreedom
            | Check::WriterStarvationFreedom
            | Check::WriterPriority => Self::Fairness,
            Check::Sleeps | Check::ReadersShare => Self::Performance,
        }
    }

    fn of_metric(metric: Metric) -> Self {
        match metric {
            Metric::Fairness | Metric::LongestWait | Metric::P99Wait => Self::Fairness,
            _ => Self::Performance,
        }
    }
}
