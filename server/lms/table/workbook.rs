//! Excel's xlsx workbooks.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use lockgrade_sandbox::Refusal;

use super::{MAX_ROWS, Row, Shape, Table, too_many_rows};
use crate::error::refusal;

const MAX_UNPACKED_BYTES: u64 = 128 << 20;
const MAX_CELLS: usize = 5_000_000;
const ZIP: &[u8] = b"PK\x03\x04";
/// The container of .xls files, and of workbooks with a password.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

/// The one visible sheet that has the header and rows below it.
pub(super) fn read(bytes: &[u8], shape: &Shape) -> Result<Option<Table>, Refusal> {
    if bytes.starts_with(COMPOUND_FILE) {
        return Err(refusal(
            "this is an .xls file or has a password; save it as xlsx or CSV, without a password",
        ));
    }
    check_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut found: Option<(String, Table)> = None;
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.visible != SheetVisible::Visible || sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let Some(table) = Table::from_rows(rows(&mut workbook, &sheet.name)?, shape) else {
            continue;
        };
        match &found {
            Some(_) if table.rows.is_empty() => {}
            Some((first, earlier)) if !earlier.rows.is_empty() => {
                return Err(refusal(format!(
                    "the sheets \"{first}\" and \"{}\" both list people; save the one that you mean as a file of its own",
                    sheet.name
                )));
            }
            _ => found = Some((sheet.name, table)),
        }
    }
    Ok(found.map(|(_, table)| table))
}

fn unreadable(cause: impl std::fmt::Display) -> Refusal {
    refusal(format!(
        "the file is not a readable xlsx workbook ({cause}); save it again as xlsx or CSV"
    ))
}

/// Counts what comes out, since the sizes that a zip declares may lie.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        left -= io::copy(&mut part.take(left), &mut io::sink()).map_err(unreadable)?;
        if left == 0 {
            return Err(refusal(format!(
                "the workbook unpacks to more than {} MiB; save only the sheet that is needed, as CSV",
                MAX_UNPACKED_BYTES >> 20
            )));
        }
    }
    Ok(())
}

/// Reads cell by cell, so that one stray cell far away does not cost a dense grid.
fn rows(workbook: &mut Workbook, sheet: &str) -> Result<Vec<Row>, Refusal> {
    let mut rows: Vec<Row> = Vec::new();
    let mut numbers = Vec::new();
    let mut cell_count = 0;
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let line = cell.get_position().0 as usize + 1;
        let column = cell.get_position().1 as usize;
        let text = calamine::Data::from(cell.get_value().clone()).to_string();
        if text.is_empty() {
            continue;
        }
        if rows.last().is_none_or(|row| row.line != line) {
            rows.push(Row { line, cells: Vec::new() });
        }
        let at = rows.len() - 1;
        let row = &mut rows[at].cells;
        cell_count += (column + 1).saturating_sub(row.len()) + text.len() / size_of::<String>();
        if at >= MAX_ROWS {
            return Err(too_many_rows());
        }
        if cell_count > MAX_CELLS {
            return Err(refusal(format!(
                "the sheet has more than {MAX_CELLS} cells; remove the columns that are not needed"
            )));
        }
        row.resize(row.len().max(column + 1), String::new());
        row[column] = text;
        if matches!(cell.get_value(), DataRef::Float(_) | DataRef::Int(_)) {
            numbers.push((at, column, cell.get_position()));
        }
    }
    drop(cells);
    let styles = workbook.worksheet_style(sheet).map_err(unreadable)?;
    for (at, column, position) in numbers {
        if let Some(format) = styles.get(position).and_then(|style| style.number_format.as_ref()) {
            pad(&mut rows[at].cells[column], &format.format_code);
        }
    }
    Ok(rows)
}

/// An id that shows as 00123 is stored as the number 123 with the format `00000`.
fn pad(number: &mut String, format: &str) {
    let is_padding = format.len() <= 32 && format.bytes().all(|byte| byte == b'0');
    if is_padding && number.bytes().all(|byte| byte.is_ascii_digit()) {
        *number = format!("{number:0>width$}", width = format.len());
    }
}
