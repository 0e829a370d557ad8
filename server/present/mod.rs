//! Reports and runs as text, HTML and charts.

mod benchmarks;
mod charts;
mod columns;
mod html;
mod outline;
mod source;
mod terminal;
mod viewer;
mod wording;

pub use html::{html_fragment, standalone};
pub(crate) use terminal::played_text;
pub use terminal::{plain_text, text};
pub(crate) use viewer::{Viewer, drive_url};
pub(crate) use wording::{Prose, scenario};

#[allow(deprecated)]
pub use crate::released::present::*;

/// Text that cannot steer a terminal, or reorder the text around it.
pub fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t' || reorders(c), "\u{fffd}")
}

/// Prints a line for the operator. A closed pipe or a full disk must not stop the command.
pub(crate) fn say(line: impl AsRef<str>) {
    use std::io::Write;
    let _ = writeln!(std::io::stdout(), "{}", printable(line.as_ref()));
}
