//! Turns a trace into what a student reads.

mod symbols;

use serde::{Deserialize, Serialize};

pub use self::symbols::{Location, Symbols};
use crate::Trace;

/// A trace in the student's terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Lesson {
    /// What went wrong, in a few sentences. Code stands between backticks.
    pub summary: String,
}

impl Lesson {
    pub fn new(_trace: &Trace, _symbols: &dyn Symbols) -> Self {
        Self::default()
    }
}
