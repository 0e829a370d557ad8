//! What a lesson needs to know about the student's program.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Address, Entry, Site, Span};

/// A line of the student's own source. It is stored as `file:line`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Location {
    pub file: String,
    pub line: u32,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

impl From<Location> for String {
    fn from(location: Location) -> Self {
        location.to_string()
    }
}

impl TryFrom<String> for Location {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let parse =
            |(file, line): (&str, &str)| Some(Self { file: file.into(), line: line.parse().ok()? });
        text.rsplit_once(':').and_then(parse).ok_or("a location is written file:line")
    }
}

/// The student's own names for the places and the memory of one trace.
pub trait Symbols {
    /// `None` without debug information.
    fn location(&self, site: Site) -> Option<Location>;

    /// What stands in for a line: a function and an offset, as in `lock+0x1c`.
    fn function_offset(&self, site: Site) -> String;

    /// The function of a kernel or a library that the student's line has called, if `site` is
    /// inside one. How it works is not the lesson.
    fn service(&self, _site: Site) -> Option<String> {
        None
    }

    /// What the student called an entry point.
    fn entry_name(&self, entry: Entry) -> String;

    /// The variable that `span` covers, as in `l->nodes[2].behind`.
    fn variable(&self, span: Span) -> String;

    /// The largest thing that starts at `address`, as in `l->waiters`.
    fn object(&self, address: Address) -> String;

    /// `bits` as a value of that variable's type, as in `-1`, `true` or `&l->nodes[2]`.
    fn value(&self, span: Span, bits: u64) -> String;
}
