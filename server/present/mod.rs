//! Reports as text, HTML and charts.

use lockgrade_assignments::Report;

/// Text that cannot steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// The report for a terminal. It has colours: print it through `anstream`, or use [`plain_text`].
pub fn text(_report: &Report) -> String {
    String::new()
}

/// The report as text without colours.
pub fn plain_text(report: &Report) -> String {
    anstream::adapter::strip_str(&text(report)).to_string()
}

/// The report as part of a page. Given the submission's id, failures link to the scheduler.
pub fn fragment(_report: &Report, _submission: Option<i64>) -> askama::Result<String> {
    Ok(String::new())
}

/// The report as one HTML file that needs nothing else.
pub fn standalone(_report: &Report, _title: &str) -> askama::Result<String> {
    Ok(String::new())
}
