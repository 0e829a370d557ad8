//! The one report that feeds text, JSON, HTML and the database.

use std::collections::BTreeMap;

use lockgrade_checker::explain::{Lesson, Location};
use lockgrade_checker::sim::Results;
use lockgrade_checker::{Check, Coverage, FailureKind, Primitive, Scenario, Technique, Verdict};
use serde::{Deserialize, Serialize, Serializer};

use crate::words;

/// The name of any broken rule about primitives, beside the ids of checks and items.
pub(crate) const PRIMITIVES_RULE: &str = "primitives";

/// Goes up only if a field changes its meaning. New fields have defaults.
pub const REPORT_FORMAT: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub format: u32,
    pub grader_version: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assignment: Option<AssignmentLabel>,
    /// The kernel that the lock was built for, whether it was named or recognised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub environment: Option<String>,
    /// Only with an assignment.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "optional_points")]
    pub score: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "optional_points")]
    pub max_score: Option<f64>,
    /// The points that [`Self::without_hidden`] took out of `max_score`.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "optional_points")]
    pub hidden_points: Option<f64>,
    /// The same as [`Self::needs_review`]: the score may change once a person has looked.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub provisional: bool,
    /// One sentence on why the score is capped, such as what is missing from the task.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capped: Option<String>,
    /// What was searched besides the assignment's scenarios, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub coverage: Vec<String>,
    /// Scenario by scenario, so an assignment may list an id more than once.
    pub checks: Vec<CheckReport>,
    /// What earned and lost points. Empty without an assignment.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rubric: Vec<Item>,
    /// Items that a cap has cut and a hidden scenario cuts further, as students see them meanwhile.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub until_release: Vec<Item>,
    /// The assignment's rules about primitives that the lock breaks. Any of them costs every point.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub broken_rules: Vec<BrokenRule>,
    /// What acquire and release executed, besides loads and stores.
    pub primitives: Vec<Primitive>,
    /// What the lock was seen to do, of the techniques that were looked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub techniques: Vec<Technique>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub benchmarks: Option<Benchmarks>,
    /// They cost no points.
    pub warnings: Vec<String>,
    /// The student's files, under the names that lessons use.
    pub sources: Vec<Source>,
    /// Milliseconds by stage, only when asked for.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub timings: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AssignmentLabel {
    pub name: String,
    pub title: String,
    /// The rubric's version: see [`crate::Assignment::version`].
    pub version: String,
}

/// One check in one scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckReport {
    pub id: Check,
    pub verdict: Verdict,
    pub coverage: Coverage,
    /// The coverage is partial only because the lock has endlessly many states, as any lock with
    /// a counter does. The search of the scenario's rounds was not cut short.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub within_budget: bool,
    pub states: u64,
    pub scenario: Scenario,
    /// Why it is skipped, inconclusive or partial.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<FailureKind>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lesson: Option<Lesson>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hidden: bool,
}

impl CheckReport {
    /// "all 1,397 states, 3 threads x 2 rounds", or why the check was skipped.
    pub fn covered(&self) -> String {
        let states = words::count(self.states, "state");
        let scenario = words::scenario(&self.scenario);
        match (self.verdict, self.coverage) {
            (Verdict::Skipped, _) => self.note.clone().unwrap_or(scenario),
            (Verdict::Fail, _) => scenario,
            (_, Coverage::Exhaustive) => format!("all {states}, {scenario}"),
            (_, Coverage::Partial) => format!("partial, {states}, {scenario}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Criterion {
    Correctness,
    Fairness,
    Performance,
}

impl Criterion {
    pub fn label(self) -> &'static str {
        match self {
            Self::Correctness => "Correctness",
            Self::Fairness => "Fairness",
            Self::Performance => "Performance",
        }
    }
}

/// One line of the rubric. It earns all its points or none, unless a cap falls within it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Item {
    /// Unique within the assignment, such as `main.progress` or `many_cpus.fairness`.
    pub id: String,
    pub title: String,
    pub criterion: Criterion,
    pub verdict: Verdict,
    #[serde(serialize_with = "points")]
    pub points: f64,
    #[serde(serialize_with = "points")]
    pub max_points: f64,
    /// What was covered or measured: "all 1,397 states, 3 threads x 2 rounds".
    pub detail: String,
    /// Why it earns nothing though it did not fail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub withheld: Option<String>,
    /// Its position in [`Report::checks`]. A benchmark has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hidden: bool,
    /// Only a hidden scenario's failure withholds its points.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub withheld_by_hidden: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BrokenRule {
    /// A whole sentence or two, with the file and line.
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hidden: bool,
}

/// Figures from the simulated machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Benchmarks {
    pub submission: Results,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<Results>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Report {
    /// Nothing failed or was inconclusive, and no rule is broken.
    pub fn passed(&self) -> bool {
        let checks = self.checks.iter().map(|check| check.verdict);
        let mut verdicts = checks.chain(self.rubric.iter().map(|item| item.verdict));
        self.broken_rules.is_empty()
            && self.capped.is_none()
            && !verdicts.any(|verdict| matches!(verdict, Verdict::Fail | Verdict::Inconclusive))
    }

    /// Whether the check or the item with this id failed. `primitives` means any broken rule.
    pub fn fails(&self, id: &str) -> bool {
        let checks = self.checks.iter().map(|check| (check.id.id(), check.verdict));
        let items = self.rubric.iter().map(|item| (item.id.as_str(), item.verdict));
        checks.chain(items).any(|found| found == (id, Verdict::Fail))
            || (id == PRIMITIVES_RULE && !self.broken_rules.is_empty())
    }

    /// Something is inconclusive, or a check passed though the search ran out of budget.
    pub fn needs_review(&self) -> bool {
        self.rubric.iter().any(|item| item.verdict == Verdict::Inconclusive)
            || self.checks.iter().any(|check| match check.verdict {
                Verdict::Inconclusive => true,
                // A pass that has earned nothing cannot have earned too much.
                Verdict::Pass if self.score == Some(0.0) => false,
                Verdict::Pass => check.coverage == Coverage::Partial && !check.within_budget,
                Verdict::Fail | Verdict::Skipped => false,
            })
    }

    /// The report that a student gets before release: as if the hidden scenarios had not run.
    pub fn without_hidden(&self) -> Self {
        let mut shown = self.clone();
        shown.checks.retain(|check| !check.hidden);
        shown.broken_rules.retain(|rule| !rule.hidden);
        shown.rubric.retain(|item| !item.hidden);
        shown.until_release.clear();
        for item in &mut shown.rubric {
            if let Some(earlier) = self.until_release.iter().find(|earlier| earlier.id == item.id) {
                item.clone_from(earlier);
            }
            item.check = item
                .check
                .map(|index| self.checks.iter().take(index).filter(|check| !check.hidden).count());
            if std::mem::take(&mut item.withheld_by_hidden) {
                item.withheld = None;
                item.points = item.max_points;
            }
        }
        if self.score.is_some() {
            shown.add_up();
        }
        shown.provisional = shown.needs_review();
        if shown.rubric.len() < self.rubric.len() {
            let hidden = self.rubric.iter().filter(|item| item.hidden);
            shown.hidden_points = Some(total(hidden.map(|item| item.max_points)));
        }
        shown
    }

    pub(crate) fn add_up(&mut self) {
        self.score = Some(total(self.rubric.iter().map(|item| item.points)));
        self.max_score = Some(total(self.rubric.iter().map(|item| item.max_points)));
    }
}

/// Adds in hundredths, so that 0.1 and 0.2 make 0.3.
pub(crate) fn total(points: impl Iterator<Item = f64>) -> f64 {
    points.map(|points| (points * 100.0).round() as i64).sum::<i64>() as f64 / 100.0
}

/// Whole points are written as `40`, which a script can read as an integer.
fn points<S: Serializer>(points: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    if points.fract() == 0.0 {
        serializer.serialize_i64(*points as i64)
    } else {
        serializer.serialize_f64(*points)
    }
}

fn optional_points<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        Some(value) => points(value, serializer),
        None => serializer.serialize_none(),
    }
}
