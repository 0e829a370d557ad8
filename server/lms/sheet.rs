//! CSV that is safe to open in a spreadsheet.

use unicode_normalization::UnicodeNormalization;

/// What starts a formula. Spreadsheets take the full-width signs too.
const FORMULA: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A CSV file being written.
pub(crate) struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    pub fn new() -> Self {
        Self(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()))
    }

    /// Adds a row in which no cell can become a formula.
    pub fn row<T: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = T>) {
        self.verbatim_row(cells.into_iter().map(|cell| escape_formulas(cell.as_ref())));
    }

    pub(super) fn verbatim_row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.0.write_record(cells).expect("writing to memory cannot fail");
    }

    pub fn finish(self) -> String {
        String::from_utf8_lossy(&self.0.into_inner().expect("writing to memory cannot fail"))
            .into_owned()
    }
}

/// Puts an apostrophe before a formula's sign: at the start, and after what a spreadsheet in another
/// locale takes for the end of a cell. Controls, which could steer a terminal, are replaced.
pub(super) fn escape_formulas(cell: &str) -> String {
    let is_number = cell
        .strip_prefix('-')
        .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'));
    if is_number {
        return cell.to_owned();
    }
    let mut safe = String::new();
    for (index, part) in crate::present::printable(cell).split_inclusive([';', '\t']).enumerate() {
        let start = if index == 0 { part.trim_start() } else { part };
        if start.starts_with(FORMULA) {
            safe.push('\'');
        }
        safe.push_str(part);
    }
    safe
}

/// At most two decimals, with a point and no thousands separator.
pub(crate) fn points(value: f64) -> String {
    crate::course::text::hundredths(value).to_string()
}

/// Reads a maximum in any locale. As in Canvas, the last point or comma is the decimal mark.
pub(super) fn parse_maximum(text: &str) -> Option<f64> {
    let text: &str = &text.nfkc().collect::<String>();
    let (whole, decimals) = text.rsplit_once(['.', ',']).unwrap_or((text, "0"));
    let whole = whole.replace(['.', ',', ' ', '\''], "");
    // Both systems write two decimals, so three digits would be thousands to some and not to others.
    let value: f64 = format!("{whole}.{decimals}").parse().ok().filter(|_| decimals.len() != 3)?;
    (value.is_finite() && value > 0.0).then_some(value)
}

/// A score on its way to a course system, which may have another maximum.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mark {
    pub score: f64,
    pub max_score: f64,
    /// Plain text for the student.
    pub comment: String,
}

impl Mark {
    pub(super) fn out_of(&self, maximum: f64) -> f64 {
        if self.max_score > 0.0 { self.score * maximum / self.max_score } else { 0.0 }
    }
}

/// A file to upload, and what the instructor should know about it.
pub(crate) struct Export {
    pub csv: String,
    pub notes: Vec<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay() {
        let cases = [
            ("=1+1", "'=1+1"),
            (" @SUM(A1)", "' @SUM(A1)"),
            ("\t=1", "\t'=1"),
            ("a;=1", "a;'=1"),
            ("-2+3", "'-2+3"),
            ("＝1", "'＝1"),
            ("-", "-"),
            ("-2.5", "-2.5"),
            ("Ann-Marie", "Ann-Marie"),
            ("\u{1b}[2J", "\u{fffd}[2J"),
        ];
        for (cell, expected) in cases {
            assert_eq!(escape_formulas(cell), expected);
        }
    }

    #[test]
    fn points_are_read_in_any_locale_but_never_guessed() {
        let cases = [
            ("10", Some(10.0)),
            ("12,50", Some(12.5)),
            ("1,000.00", Some(1000.0)),
            ("1.000,00", Some(1000.0)),
            ("1.000", None),
            ("(read only)", None),
            ("-5", None),
            ("", None),
            ("0.00", None),
            ("１２．５０", Some(12.5)),
        ];
        for (text, expected) in cases {
            assert_eq!(parse_maximum(text), expected, "{text}");
        }
    }
}
