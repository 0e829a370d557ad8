//! Words and colours that several pages share.

use lockgrade_text::quantity;

use crate::course::grades::Grade;
use crate::course::submissions::State;

/// A badge's class and text.
pub fn state(state: &State) -> (&'static str, &'static str) {
    match state {
        State::Pending => ("info", "Waiting"),
        State::Graded => ("good", "Graded"),
        State::Refused => ("warn", "Refused"),
        State::Fault => ("warn", "Grader fault"),
        State::Cancelled => ("", "Cancelled"),
    }
}

/// The class that colours a score.
pub fn tone(points: &f64, out_of: &f64) -> &'static str {
    match points / out_of {
        _ if points >= out_of => "good",
        0.5.. => "warn",
        _ => "bad",
    }
}

/// Why a grade is not simply the attempt's score. Empty if it is.
pub fn adjustment(grade: &Grade) -> String {
    let late = quantity(grade.late_days, "day");
    match grade {
        Grade { overridden: true, .. } => "set by staff".into(),
        Grade { late_days: 0, .. } => String::new(),
        Grade { grace_days: 0, .. } => format!("{late} late"),
        Grade { grace_days, .. } => {
            format!("{late} late, {} spent", quantity(*grace_days, "grace day"))
        }
    }
}

pub fn size(bytes: &i64) -> String {
    if *bytes < 1024 { quantity(*bytes, "byte") } else { format!("{} KiB", (bytes + 512) / 1024) }
}

pub fn how_many<T>(items: &[T], noun: &str) -> String {
    quantity(items.len() as i64, noun)
}
