//! Tables as course systems and spreadsheets save them.

mod delimited;
mod encoding;
mod workbook;

use lockgrade_sandbox::Refusal;
use unicode_normalization::UnicodeNormalization;

use crate::error::refusal;

/// The largest file that we read as a table. A gradebook of 5,000 students is about 2 MB.
pub(crate) const MAX_TABLE_BYTES: usize = 16 << 20;
const MAX_ROWS: usize = 50_000;
/// How many rows of titles and export details may stand above the header.
const MAX_ROWS_ABOVE_HEADER: usize = 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// Counted from 1, as an editor or a spreadsheet shows it.
    pub line: usize,
    /// As they were saved.
    pub cells: Vec<String>,
}

impl Row {
    /// The cell's text, tidied; empty if the column is absent.
    pub fn text(&self, column: impl Into<Option<usize>>) -> String {
        column
            .into()
            .and_then(|column| self.cells.get(column))
            .map_or_else(String::new, |cell| tidy(cell))
    }

    fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| tidy(cell).is_empty())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub header: Row,
    /// The rows below the header that are not empty.
    pub rows: Vec<Row>,
    /// What we had to assume, for the person to check.
    pub notes: Vec<String>,
}

/// What the caller looks for.
pub(crate) struct Shape<'a> {
    /// How much a row looks like the header: 0 for not at all.
    pub header_score: &'a dyn Fn(&Row) -> usize,
    /// Completes "no header found: ...".
    pub expected: &'a str,
}

impl Table {
    /// Reads delimited text or a workbook, whatever the file is called. `encoding` is a label such
    /// as `windows-1250`, for text that does not mark its own.
    pub fn read(bytes: &[u8], encoding: Option<&str>, shape: &Shape) -> Result<Self, Refusal> {
        if bytes.len() > MAX_TABLE_BYTES {
            return Err(too_large());
        }
        let table = if workbook::is_workbook(bytes) {
            workbook::read(bytes, shape)?
        } else {
            let (text, note) = encoding::decode(bytes, encoding)?;
            delimited::read(&text, shape)?
                .map(|table| Table { notes: Vec::from_iter(note), ..table })
        };
        table.ok_or_else(|| refusal(format!("no header row found: {}", shape.expected)))
    }

    /// Splits rows at the one that looks most like the header; the first, if several do equally.
    fn from_rows(mut rows: Vec<Row>, shape: &Shape) -> Option<Self> {
        rows.retain(|row| !row.is_empty());
        let (_, at) = best_header(&rows, shape)?;
        let mut rest = rows.into_iter().skip(at);
        Some(Self { header: rest.next()?, rows: rest.collect(), notes: Vec::new() })
    }

    pub fn row_at(&self, line: usize) -> Option<&Row> {
        self.rows.binary_search_by_key(&line, |row| row.line).ok().map(|at| &self.rows[at])
    }

    /// The column that goes by the earliest of `names`, which are written as [`key`] gives them.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>, Refusal> {
        for name in names {
            let mut found =
                (0..self.header.cells.len()).filter(|&at| key(&self.header.cells[at]) == *name);
            let Some(first) = found.next() else { continue };
            let differs =
                |other: &usize| self.rows.iter().any(|row| row.text(first) != row.text(*other));
            if let Some(other) = found.find(differs) {
                return Err(refusal(format!(
                    "line {}: columns {} and {} are both called \"{}\"; delete or rename one",
                    self.header.line,
                    first + 1,
                    other + 1,
                    self.header.text(first)
                )));
            }
            return Ok(Some(first));
        }
        Ok(None)
    }
}

/// The score and index of the likeliest header.
fn best_header(rows: &[Row], shape: &Shape) -> Option<(usize, usize)> {
    let scores = rows.iter().take(MAX_ROWS_ABOVE_HEADER + 1).map(shape.header_score).enumerate();
    scores
        .rev()
        .map(|(at, score)| (score, at))
        .filter(|&(score, _)| score > 0)
        .max_by_key(|&(score, _)| score)
}

pub(crate) fn too_large() -> Refusal {
    refusal(format!(
        "the file is larger than {} MiB; remove the columns and sheets that are not needed",
        MAX_TABLE_BYTES >> 20
    ))
}

fn too_many_rows() -> Refusal {
    refusal(format!("the table has more than {MAX_ROWS} rows; split it into several files"))
}

/// One line of composed characters with single spaces, free of what cannot be seen.
pub(crate) fn tidy(text: &str) -> String {
    let invisible = |c: char| {
        (c.is_control() && !c.is_whitespace())
            || matches!(
                c,
                '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}'
            )
    };
    let visible: String = anstream::adapter::strip_str(text)
        .flat_map(str::chars)
        .nfc()
        .filter(|&c| !invisible(c))
        .collect();
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Only the letters and digits, in lower case and without accents: `E-Mail address` is `emailaddress`.
pub(crate) fn key(text: &str) -> String {
    text.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
