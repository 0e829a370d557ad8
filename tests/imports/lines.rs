//! Carries line numbers through the parser.
//!
//! Outside a macro, syn knows where a token stood only with a feature of proc-macro2 that would
//! slow every macro in the build. So before parsing we write the line into each path, as one more
//! segment: `crate::a` on line 7 becomes `crate::__line_7::a`, which is still a path.

use std::fmt::Write;

const MARK: &str = "__line_";

pub fn mark(source: &str) -> String {
    let mut marked = String::new();
    for (number, line) in (1..).zip(source.lines()) {
        let mut pieces = line.split("::");
        marked.extend(pieces.next());
        for piece in pieces {
            if piece.starts_with(|first: char| first.is_alphabetic() || "_{*".contains(first)) {
                write!(marked, "::{MARK}{number}").unwrap();
            }
            write!(marked, "::{piece}").unwrap();
        }
        marked.push('\n');
    }
    marked
}

/// The path as it was written, and the line of its last `::`.
pub fn unmark(marked: &[String]) -> (Vec<String>, Option<usize>) {
    let line = marked.iter().rev().find_map(|segment| segment.strip_prefix(MARK)?.parse().ok());
    (marked.iter().filter(|segment| !segment.starts_with(MARK)).cloned().collect(), line)
}
