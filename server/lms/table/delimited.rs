//! Text with commas, semicolons, tabs or bars between its cells.

use std::sync::LazyLock;

use lockgrade_sandbox::Refusal;
use regex::Regex;

use super::{MAX_ROWS, MAX_ROWS_ABOVE_HEADER, Row, Shape, Table, best_header, too_many_rows};
use crate::error::refusal;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// The separator is the one under which the header makes most sense.
pub(super) fn read(text: &str, shape: &Shape) -> Result<Option<Table>, Refusal> {
    let fit = |separator: &char| {
        let top: Vec<Row> = rows(text, *separator).take(MAX_ROWS_ABOVE_HEADER * 2).collect();
        best_header(&top, shape).map(|(score, at)| (score, top[at].cells.len()))
    };
    let separator = SEPARATORS.into_iter().rev().max_by_key(fit).unwrap_or(',');
    let rows: Vec<Row> =
        rows(text, separator).filter(|row| !row.is_empty()).take(MAX_ROWS + 1).collect();
    if rows.len() > MAX_ROWS {
        return Err(too_many_rows());
    }
    let Some(mut table) = Table::from_rows(rows, shape) else { return Ok(None) };
    table.rows.retain(|row| row.text(0) != "```");
    table.rows.iter().try_for_each(|row| fits_header(row, &table.header, separator))?;
    Ok(Some(table))
}

/// A stray separator would shift a row's cells into the wrong columns, and a stray quote would
/// swallow the rows below it.
fn fits_header(row: &Row, header: &Row, separator: char) -> Result<(), Refusal> {
    let width = header.cells.len();
    if (width..row.cells.len()).any(|column| !row.text(column).is_empty()) {
        return Err(refusal(format!(
            "line {} has {} cells but the header has {width}; put quotes round a cell that contains {separator:?}",
            row.line,
            row.cells.len()
        )));
    }
    if row.cells.len() < width
        && row.cells.iter().any(|cell| cell.contains('\n') && cell.contains(separator))
    {
        return Err(refusal(format!(
            "line {} opens a quote that it does not close; remove or close it",
            row.line
        )));
    }
    Ok(())
}

/// Rows with their line numbers. The `csv` crate takes a quote after a space for text, which splits
/// `a, "Doe, Jane"` in three, so cells are matched here instead.
fn rows(text: &str, separator: char) -> impl Iterator<Item = Row> {
    static QUOTED: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#"^ *"((?:[^"]|"")*)(?:"|$)"#).expect("the pattern is valid"));
    let mut rest = text;
    let mut next_line = 1;
    std::iter::from_fn(move || {
        let mut row = Row { line: next_line, cells: Vec::new() };
        while !rest.is_empty() {
            let mut cell = String::new();
            if rest.trim_start_matches(' ').starts_with('"')
                && let Some(quoted) = QUOTED.captures(rest)
            {
                cell = quoted[1].replace("\"\"", "\"");
                next_line += cell.matches('\n').count();
                rest = &rest[quoted[0].len()..];
            }
            let end = rest.find([separator, '\n']).unwrap_or(rest.len());
            cell.push_str(&rest[..end]);
            row.cells.push(cell);
            let ends_row = !rest[end..].starts_with(separator);
            rest = rest.get(end + 1..).unwrap_or_default();
            if ends_row {
                break;
            }
        }
        next_line += 1;
        (!row.cells.is_empty()).then_some(row)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn reads_back_what_the_csv_crate_writes(
            table in prop::collection::vec(prop::collection::vec("[a-cé\",;\t\n ]{0,5}", 3), 1..5),
            separator in prop::sample::select(SEPARATORS.to_vec()),
        ) {
            let mut writer = csv::WriterBuilder::new().delimiter(separator as u8).from_writer(Vec::new());
            table.iter().try_for_each(|row| writer.write_record(row))?;
            let text = String::from_utf8(writer.into_inner()?)?;
            prop_assert_eq!(rows(&text, separator).map(|row| row.cells).collect::<Vec<_>>(), table);
        }
    }
}
