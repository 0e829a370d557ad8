//! From what was found out about a lock to its report and its points.

mod benchmark;
mod task;

use std::collections::{BTreeMap, BTreeSet};

use lockgrade_checker::explain::Location;
use lockgrade_checker::sim::Results;
use lockgrade_checker::{Check, FailureKind, Observed, Primitive, Scenario, Verdict};

use crate::rubric::{Line, Rubric, Test};
use crate::{
    Assignment, Benchmarks, BrokenRule, CheckReport, Criterion, Item, REPORT_FORMAT, Report, words,
};

/// All that was found out about one lock.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// Each with the position of its trial. A failure that something else ran into has none.
    checks: Vec<(Option<usize>, CheckReport)>,
    uses: BTreeMap<Primitive, Use>,
    benchmarks: Option<Results>,
    /// Whether anyone entered in a scenario that is not hidden; `None` before the first of those.
    entered: Option<bool>,
    observed: Option<Observed>,
    /// Some run that looks for techniques could not be finished.
    is_partly_observed: bool,
    warnings: BTreeMap<Warning, String>,
    coverage: Vec<String>,
}

/// What a search may warn of. A report has each at most once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Warning {
    ForbiddenOrder,
    /// The lock fails once a counter of 32 bits wraps.
    Wrap,
}

#[derive(Clone, Debug)]
struct Use {
    location: Option<Location>,
    hidden: bool,
}

/// A reason for which items that pass earn nothing.
struct Gate {
    reason: &'static str,
    /// It spares the checks of correctness, which speak for themselves.
    spares_correctness: bool,
    hidden: bool,
}

impl Gate {
    /// `spared` says of each item whether it is a matter of correctness.
    fn apply(&self, items: &mut [Item], spared: &[bool]) {
        for (item, &is_spared) in items.iter_mut().zip(spared) {
            let has_points =
                item.points > 0.0 || item.verdict == Verdict::Pass && item.withheld.is_none();
            if has_points && !(is_spared && self.spares_correctness) {
                item.points = 0.0;
                item.withheld = Some(format!("no points, because {}", self.reason));
                item.withheld_by_hidden = self.hidden;
            }
        }
    }
}

impl Evidence {
    pub fn add_check(&mut self, trial: Option<usize>, check: CheckReport) {
        self.checks.push((trial, check));
    }

    pub fn add_use(&mut self, primitive: Primitive, location: Option<Location>, hidden: bool) {
        if self.uses.get(&primitive).is_none_or(|known| known.hidden && !hidden) {
            self.uses.insert(primitive, Use { location, hidden });
        }
    }

    pub fn add_entries(&mut self, someone_entered: bool, hidden: bool) {
        if !hidden {
            *self.entered.get_or_insert(false) |= someone_entered;
        }
    }

    /// `None` is a run that could not be finished.
    pub fn add_observed(&mut self, observed: Option<Observed>) {
        self.is_partly_observed |= observed.is_none();
        self.observed.get_or_insert_default().merge(observed.unwrap_or_default());
    }

    /// The primitives that the lock has executed where students may see it.
    pub fn executed(&self) -> BTreeSet<Primitive> {
        self.uses.iter().filter(|(_, used)| !used.hidden).map(|(&primitive, _)| primitive).collect()
    }

    pub fn add_warning(&mut self, kind: Warning, text: String) {
        self.warnings.entry(kind).or_insert(text);
    }

    pub fn add_coverage(&mut self, sentences: impl IntoIterator<Item = String>) {
        self.coverage.extend(sentences);
    }

    pub fn add_benchmarks(&mut self, results: Results) {
        self.benchmarks = Some(results);
    }

    /// No failure of exclusion or progress is known that a student may see before release.
    pub fn looks_sound(&self) -> bool {
        self.failure_gates().all(|gate| gate.hidden)
    }

    /// With an assignment and `only` not empty, just those checks count.
    pub fn into_report(mut self, assignment: Option<&Assignment>, only: &[Check]) -> Report {
        let mut report = Report { format: REPORT_FORMAT, ..Report::default() };
        if let Some(assignment) = assignment {
            report.assignment = Some(assignment.label());
            self.score(assignment.rubric(), only, &mut report);
        }
        let primitives = self.executed();
        let reference = assignment.and_then(Assignment::reference_figures).cloned();
        report.benchmarks = self.benchmarks.map(|submission| Benchmarks { submission, reference });
        report.primitives = primitives.into_iter().collect();
        report.techniques = self.observed.into_iter().flat_map(|seen| seen.techniques).collect();
        report.checks = self.checks.into_iter().map(|(_, check)| check).collect();
        // What has failed a check is no longer a mere warning.
        if report
            .checks
            .iter()
            .any(|check| check.kind == Some(FailureKind::ForbiddenOrder) && !check.hidden)
        {
            self.warnings.remove(&Warning::ForbiddenOrder);
        }
        report.warnings = self.warnings.into_values().collect();
        report.coverage = self.coverage;
        report.provisional = report.needs_review();
        report
    }

    fn score(&self, rubric: &Rubric, only: &[Check], report: &mut Report) {
        report.broken_rules = self.broken_rules(rubric, only.is_empty());
        let lines = rubric.lines().into_iter().filter(|line| {
            only.is_empty()
                || matches!(line.test, Test::Check { check, .. } if only.contains(&check))
        });
        let (mut items, spared): (Vec<Item>, Vec<bool>) =
            lines.map(|line| self.item(rubric, line)).unzip();
        let gates = self.gates(&report.broken_rules);
        let keeps_the_rules = report.broken_rules.iter().all(|rule| rule.hidden);
        let has_caps = rubric.judges_technique() && only.is_empty() && keeps_the_rules;
        let caps = if has_caps { self.caps(rubric) } else { Vec::new() };
        // What only hidden scenarios show comes last, so that it can be undone until release.
        for hidden in [false, true] {
            if hidden {
                let is_cut =
                    |item: &&Item| !item.hidden && item.points > 0.0 && item.withheld.is_some();
                report.until_release = items.iter().filter(is_cut).cloned().collect();
            }
            for gate in gates.iter().filter(|gate| gate.hidden == hidden) {
                gate.apply(&mut items, &spared);
            }
            let caps = caps.iter().filter(|cap| cap.hidden == hidden);
            let Some(cap) = caps.min_by_key(|cap| cap.percent) else { continue };
            let has_cut = cap.apply(&mut items);
            if !hidden && (has_cut || cap.is_news) {
                report.capped = Some(cap.sentence());
            }
        }
        report.until_release.retain(|item| !items.contains(item));
        report.rubric = items;
        report.add_up();
    }

    fn broken_rules(&self, rubric: &Rubric, complete: bool) -> Vec<BrokenRule> {
        let mut rules = Vec::new();
        if let Some(primitives) = &rubric.primitives {
            let barred = self.uses.iter().filter(|&(&used, _)| !rubric.allows(used));
            rules.extend(barred.map(|(&primitive, Use { location, hidden })| {
                let place = location.as_ref().map(|at| format!("{at}: ")).unwrap_or_default();
                let message = format!(
                    "{place}the lock uses {}, which this assignment does not allow, so it earns \
                     no points. {} {}",
                    words::primitive(primitive),
                    what_is_allowed(&primitives.allowed),
                    primitives.why
                );
                let message = message.trim_end().to_owned();
                BrokenRule { message, location: location.clone(), hidden: *hidden }
            }));
        }
        // A search that stopped at a failure may not have reached the primitive.
        let searched_all = complete && self.looks_sound() && !rubric.judges_technique();
        for requirement in rubric.requirements.iter().map(toml::Spanned::get_ref) {
            let reached = self.first_use(&requirement.uses).is_some();
            if requirement.points.is_none() && searched_all && !reached {
                let message = format!(
                    "The lock never uses {}, which this assignment is about, so it earns no points.",
                    words::any_of(&requirement.uses)
                );
                rules.push(BrokenRule { message, location: None, hidden: false });
            }
        }
        rules
    }

    fn first_use(&self, primitives: &[Primitive]) -> Option<&Use> {
        primitives.iter().find_map(|primitive| self.uses.get(primitive))
    }

    fn failure_gates(&self) -> impl Iterator<Item = Gate> {
        let failures = self.checks.iter().filter(|(_, check)| check.verdict == Verdict::Fail);
        failures.filter_map(|(_, check)| {
            let reason = match check.id {
                Check::MutualExclusion => "the lock fails mutual exclusion",
                Check::Progress => "the lock fails progress",
                _ => return None,
            };
            Some(Gate { reason, spares_correctness: true, hidden: check.hidden })
        })
    }

    fn gates(&self, rules: &[BrokenRule]) -> Vec<Gate> {
        let rules = rules.iter().map(|rule| Gate {
            reason: "the lock breaks the assignment's rule about primitives",
            spares_correctness: false,
            hidden: rule.hidden,
        });
        let shut = (self.entered == Some(false)).then_some(Gate {
            reason: "no thread can ever take the lock",
            spares_correctness: false,
            hidden: false,
        });
        rules.chain(shut).chain(self.failure_gates()).collect()
    }

    /// The check that decides an item. A failure overrules a pass that did not reach it, if it was
    /// met outside the rubric's scenarios, or is of exclusion or progress in one that this one contains.
    fn decisive_check(&self, trial: usize, check: Check) -> Option<usize> {
        let own =
            self.checks.iter().position(|(at, found)| *at == Some(trial) && found.id == check)?;
        let passed = &self.checks[own].1;
        let overrules = |(at, found): &(Option<usize>, CheckReport)| {
            let Scenario { threads, rounds, .. } = passed.scenario;
            let is_resized = Scenario { threads, rounds, ..found.scenario } == passed.scenario
                && found.scenario.threads <= threads
                && matches!(check, Check::MutualExclusion | Check::Progress);
            (found.id, found.verdict) == (check, Verdict::Fail)
                && !found.hidden
                && (at.is_none() || is_resized)
        };
        let failure = self.checks.iter().position(overrules);
        Some(failure.filter(|_| passed.verdict == Verdict::Pass).unwrap_or(own))
    }

    /// Had the trial itself met that failure of exclusion, its other checks would have been skipped.
    fn rests_on_overruled_pass(&self, trial: usize, check: Check) -> bool {
        let is_at = |index: Option<usize>, verdict: Verdict| {
            index.is_some_and(|index| self.checks[index].1.verdict == verdict)
        };
        check != Check::MutualExclusion
            && is_at(self.decisive_check(trial, check), Verdict::Pass)
            && is_at(self.decisive_check(trial, Check::MutualExclusion), Verdict::Fail)
    }

    /// The item with the points that its own test gives it, and whether it is a matter of
    /// correctness that speaks for itself.
    fn item(&self, rubric: &Rubric, Line { mut item, test, .. }: Line) -> (Item, bool) {
        (item.verdict, item.detail) = match test {
            Test::Check { trial, check } if self.rests_on_overruled_pass(trial, check) => {
                (Verdict::Skipped, "it presupposes mutual_exclusion, which did not pass".into())
            }
            Test::Check { trial, check } => {
                item.check = self.decisive_check(trial, check);
                match item.check.map(|index| &self.checks[index].1) {
                    Some(found) => (found.verdict, found.covered()),
                    None => (Verdict::Skipped, "it does not apply to this lock".into()),
                }
            }
            Test::Uses(primitives) => match self.first_use(primitives) {
                Some(Use { location: Some(at), .. }) => (Verdict::Pass, format!("at {at}")),
                Some(_) => (Verdict::Pass, "acquire or release executes it".into()),
                None if self.looks_sound() => {
                    (Verdict::Fail, "neither acquire nor release ever executes it".into())
                }
                None => (Verdict::Skipped, NEEDS_SOUND_LOCK.into()),
            },
            Test::Task(demand) => self.judge_demand(demand),
            Test::Threshold(threshold) => match &self.benchmarks {
                Some(results) => benchmark::measure(threshold, results),
                None => (Verdict::Skipped, NEEDS_SOUND_LOCK.into()),
            },
        };
        if item.verdict == Verdict::Pass {
            let idle = self.missing_subject(&test).filter(|_| rubric.judges_technique());
            item.withheld = idle.map(|reason| format!("no points, because {reason}"));
            item.points = if idle.is_none() { item.max_points } else { 0.0 };
        }
        let is_spared = matches!(test, Test::Task(_))
            || item.check.is_some() && item.criterion == Criterion::Correctness;
        (item, is_spared)
    }
}

const NEEDS_SOUND_LOCK: &str = "it needs a lock that passes mutual exclusion and progress";

fn what_is_allowed(allowed: &BTreeSet<Primitive>) -> String {
    let others = allowed.iter().map(|&primitive| words::primitive(primitive));
    let all: Vec<&str> = ["loads and stores"].into_iter().chain(others).collect();
    format!("Allowed: {}.", all.join("; "))
}
