//! What an Autolab autograder prints.

use lockgrade_assignments::Report;
use lockgrade_sandbox::Error;
use serde_json::json;

use crate::present::{plain_text, printable};

/// The problem that gets the score. Autolab corrupts JSON that has a colon inside a string.
pub(crate) const PROBLEM: &str = "Lock";
/// A problem worth nothing, which is scored in place of [`PROBLEM`] after a fault of ours: without
/// a line of scores, Autolab would give every problem 0.
pub(crate) const FAULT_PROBLEM: &str = "NeedsRegrade";

/// The report, then the line of scores. Students see all of it, so hidden scenarios neither show
/// nor count until they are `released`.
pub(crate) fn results(outcome: &Result<Report, Error>, released: bool) -> Result<String, Error> {
    let (text, score) = match outcome {
        Ok(report) => {
            let shown = if released { report } else { &report.without_hidden() };
            (plain_text(shown), shown.score.unwrap_or_default())
        }
        Err(Error::Refused(refusal)) => {
            (format!("The submission could not be graded: {}", printable(&refusal.message)), 0.0)
        }
        Err(fault) => return Err(fault.clone()),
    };
    Ok(format!(
        "{}\n\n{}",
        text.trim_end(),
        json!({ "scores": { PROBLEM: score }, "scoreboard": [score] })
    ))
}
