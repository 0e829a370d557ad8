//! The assignment format, scoring, the report, and the built-in assignments.

use lockgrade_checker::lesson::Lesson;
use lockgrade_checker::{Check, Coverage, FailureKind, Scenario, Verdict};
use serde::{Deserialize, Serialize};

/// Serialises as its files, so it can be stored and sent to a worker.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assignment;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub checks: Vec<CheckReport>,
    pub score: Option<f64>,
    pub max_score: Option<f64>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckReport {
    pub id: Check,
    pub verdict: Verdict,
    pub coverage: Coverage,
    pub states: u64,
    pub scenario: Scenario,
    pub kind: Option<FailureKind>,
    pub schedule: Option<String>,
    pub lesson: Option<Lesson>,
}
