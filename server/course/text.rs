//! Cleans what people type into forms, and rounds points.

use std::ops::RangeInclusive;

use super::{Error, Result};
#[allow(deprecated)]
pub use crate::released::text::*;

pub const LINE_LENGTH: usize = 200;
pub const PARAGRAPH_LENGTH: usize = 5000;

/// One line that is not empty, with runs of white space made single.
pub fn line(label: &str, typed: &str) -> Result<String> {
    let words = typed.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    within(label, words.join(" "), LINE_LENGTH)
}

pub fn optional_line(label: &str, typed: &str) -> Result<Option<String>> {
    (!typed.trim().is_empty()).then(|| line(label, typed)).transpose()
}

/// Text that is not empty and may have several lines.
pub fn paragraphs(label: &str, typed: &str) -> Result<String> {
    let text = typed.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "");
    within(label, text.trim().to_owned(), PARAGRAPH_LENGTH)
}

fn within(label: &str, text: String, limit: usize) -> Result<String> {
    match text.chars().count() {
        0 => Err(Error::Rejected(format!("{label} is empty. Fill it in."))),
        length if length > limit => {
            Err(Error::Rejected(format!("{label} has {length} characters. Shorten it to {limit}.")))
        }
        _ => Ok(text),
    }
}

/// A decimal comma is taken too, unless it could be a thousands separator.
pub fn number(label: &str, typed: &str, range: RangeInclusive<f64>) -> Result<f64> {
    let typed = typed.trim();
    let plain = match typed.split_once(',') {
        Some((whole, fraction)) if fraction.len() <= 2 => format!("{whole}.{fraction}"),
        _ => typed.to_owned(),
    };
    plain.parse().ok().filter(|number| range.contains(number)).map(hundredths).ok_or_else(|| {
        let (low, high) = range.into_inner();
        Error::Rejected(format!("{label} must be a number from {low} to {high}, not \"{typed}\"."))
    })
}

/// A whole number, or `None` for an empty field.
pub fn count(label: &str, typed: &str, range: RangeInclusive<i64>) -> Result<Option<i64>> {
    let typed = typed.trim();
    match typed.parse() {
        Ok(count) if range.contains(&count) => Ok(Some(count)),
        _ if typed.is_empty() => Ok(None),
        _ => Err(Error::Rejected(format!(
            "{label} must be a whole number from {} to {}, not \"{typed}\".",
            range.start(),
            range.end()
        ))),
    }
}

/// Grades are kept to hundredths of a point. Adding zero turns -0 into 0.
pub fn hundredths(points: f64) -> f64 {
    (points * 100.0).round() / 100.0 + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_typed_or_refused() {
        let read = |typed| number("Points", typed, 0.0..=10_000.0).ok();
        assert_eq!(["7.5", " 7,5 ", "7,50"].map(read), [Some(7.5); 3]);
        assert_eq!(["1,000", "NaN", "inf", "-1", "", "ten"].map(read), [None; 6]);
        assert_eq!(read("-0").unwrap().to_string(), "0");
    }

    #[test]
    fn a_line_loses_controls_and_extra_spaces() {
        assert_eq!(line("Name", " Zoë \r\n\0 Example ").unwrap(), "Zoë Example");
        assert!(line("Name", " \t").is_err());
        assert!(line("Name", &"é".repeat(LINE_LENGTH)).is_ok());
        assert!(line("Name", &"é".repeat(LINE_LENGTH + 1)).is_err());
    }
}
