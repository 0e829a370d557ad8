//! Moodle's offline grading worksheet, filled in. Its identifiers and translated headers cannot be
//! made up, so the instructor's own download is the template.

use std::collections::HashMap;

use lockgrade_sandbox::Refusal;

use super::columns;
use super::roster::Roster;
use super::sheet::{Export, Mark, Sheet, escape_formulas, parse_maximum, points};
use super::table::{Row, Table, key};
use crate::error::refusal;

/// Marks the comments that a later run may replace.
const SIGNATURE: &str = "Lockgrade: ";
const HOW: &str =
    "on the assignment's page in Moodle, choose \"Download grading worksheet\" and use that file";

pub(crate) struct Worksheet<'a> {
    table: &'a Table,
    grade: usize,
    can_change: Option<usize>,
    feedback: Option<usize>,
    /// For each student's line: their place in the roster, and the most that they can get.
    students: HashMap<usize, (usize, f64)>,
    roster: &'a Roster,
}

impl<'a> Worksheet<'a> {
    pub fn new(table: &'a Table, roster: &'a Roster) -> Result<Self, Refusal> {
        let missing = |what: &str| {
            refusal(format!("this is not a Moodle grading worksheet, as it has no {what}; {HOW}"))
        };
        if table.column(&["scale"])?.is_some() {
            return Err(refusal(
                "the Moodle assignment is graded on a scale; set its grade type to Point and download the worksheet again",
            ));
        }
        let grade = table.column(columns::GRADE)?.ok_or_else(|| missing("column Grade"))?;
        let maximum =
            table.column(columns::MAXIMUM_GRADE)?.ok_or_else(|| missing("column Maximum Grade"))?;
        if roster.people.iter().all(|(_, person)| person.participant.is_empty()) {
            return Err(missing("column Identifier"));
        }
        let mut students = HashMap::new();
        for (index, (line, _)) in roster.people.iter().enumerate() {
            let text = table.row_at(*line).map(|row| row.text(maximum)).unwrap_or_default();
            let unreadable = || {
                refusal(format!(
                    "line {line}: the maximum grade \"{text}\" is not a number like 100.00; {HOW}"
                ))
            };
            students.insert(*line, (index, parse_maximum(&text).ok_or_else(unreadable)?));
        }
        let can_change = table.column(columns::GRADE_CAN_CHANGE)?;
        let feedback = table.column(columns::FEEDBACK)?;
        Ok(Self { table, grade, can_change, feedback, students, roster })
    }

    /// `marks` has one entry for each student of the roster. Other rows and cells stay as they are.
    pub fn fill(&self, marks: &[Option<Mark>]) -> Export {
        let mut sheet = Sheet::new();
        let mut notes = Vec::new();
        // Moodle compares the headers letter for letter.
        sheet.row(self.table.header.cells.iter().map(|cell| cell.trim()));
        for row in &self.table.rows {
            let mut cells = self.cells(row);
            if let Some(&(index, maximum)) = self.students.get(&row.line)
                && let Some(Some(mark)) = marks.get(index)
            {
                let name = self.roster.people[index].1.label();
                if key(&row.text(self.can_change)) == "no" {
                    notes.push(format!(
                        "The grade of {name} is locked in Moodle, and was left as it is."
                    ));
                } else {
                    if mark.score > mark.max_score {
                        notes.push(format!("{name} has more than the maximum, which Moodle would skip, and gets the maximum."));
                    }
                    self.enter(&mut cells, mark, maximum);
                }
            }
            sheet.verbatim_row(cells);
        }
        Export { csv: sheet.finish(), notes }
    }

    /// The instructor's own comments go back to Moodle, so they alone are not escaped.
    fn cells(&self, row: &Row) -> Vec<String> {
        let cell = |at: usize| {
            let text = row.cells.get(at).map_or("", |cell| cell.trim());
            if Some(at) == self.feedback { text.to_owned() } else { escape_formulas(text) }
        };
        (0..self.table.header.cells.len()).map(cell).collect()
    }

    fn enter(&self, cells: &mut [String], mark: &Mark, maximum: f64) {
        cells[self.grade] = points(mark.out_of(maximum).min(maximum));
        if let Some(comment) = self.feedback.map(|at| &mut cells[at])
            && (comment.is_empty() || comment.starts_with(SIGNATURE))
        {
            // Moodle shows the comment as HTML.
            let escaped =
                mark.comment.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            *comment = escape_formulas(&format!("{SIGNATURE}{escaped}"));
        }
    }
}
