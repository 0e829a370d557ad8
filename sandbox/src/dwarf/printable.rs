//! Names as a report may show them.

/// Longer names are cut, so that a hostile module cannot inflate a report.
pub(crate) const LONGEST_NAME: usize = 80;

/// A name that is short, prints on one line and can stand between backticks.
pub(crate) fn printable(name: &str) -> String {
    let plain = |c: char| if c.is_control() || c == '`' { char::REPLACEMENT_CHARACTER } else { c };
    name.chars().take(LONGEST_NAME).map(plain).collect()
}
