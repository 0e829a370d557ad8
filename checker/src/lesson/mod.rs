//! Turns a trace into what a student reads.

use serde::{Deserialize, Serialize};

use crate::{Site, Trace};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
}

/// The student's own names for places and variables.
pub trait Symbols {
    fn location(&self, site: Site) -> Option<Location>;
}

/// A trace in the student's terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lesson {
    pub summary: String,
}

impl Lesson {
    pub fn new(_trace: &Trace, _symbols: &dyn Symbols) -> Self {
        Self::default()
    }
}
