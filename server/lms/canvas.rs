//! The CSV that Canvas's gradebook imports.

use std::sync::LazyLock;

use lockgrade_sandbox::Refusal;
use regex::Regex;

use super::roster::{Person, Roster};
use super::sheet::{Export, Mark, Sheet, parse_maximum, points};
use super::table::{Table, key};
use crate::error::refusal;

/// One assignment in the gradebook.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    header: String,
    maximum: f64,
}

impl Column {
    /// Canvas takes a header such as "Final Score" for one of its totals and skips it.
    pub fn titled(title: &str, maximum: f64) -> Self {
        static TOTAL: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new("(?i)(current|final|override) (score|points|grade)")
                .expect("the pattern is valid")
        });
        Self { header: TOTAL.replace_all(title, "$1-$2").into_owned(), maximum }
    }
}

/// Each student has one cell for each column. Those without any grade are left out, since an empty
/// cell would erase what Canvas has.
pub(crate) fn gradebook<'a>(
    columns: &[Column],
    students: impl Iterator<Item = (&'a Person, Vec<String>)>,
) -> String {
    let mut sheet = Sheet::new();
    let header = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"];
    sheet.row(header.into_iter().chain(columns.iter().map(|column| column.header.as_str())));
    let maxima = columns.iter().map(|column| points(column.maximum));
    sheet.row(["    Points Possible", "", "", "", ""].map(String::from).into_iter().chain(maxima));
    for (person, cells) in students.filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty())) {
        let login = if person.login.is_empty() { &person.email } else { &person.login };
        sheet.row(
            [&person.name, &person.canvas_id, &person.student_id, login, &person.section]
                .into_iter()
                .chain(&cells),
        );
    }
    sheet.finish()
}

/// Where one assignment's grades go, given the gradebook that the instructor exported.
pub(crate) struct Target {
    column: Column,
    /// For each student of the roster.
    excused: Vec<bool>,
    note: String,
}

impl Target {
    /// Takes the column called `chosen`, or else the one called by any of `titles`. A gradebook
    /// without it gets a new one, called by the first title.
    pub fn find(
        export: Option<(&Table, &Roster)>,
        chosen: Option<&str>,
        titles: [&str; 2],
        maximum: f64,
    ) -> Result<Self, Refusal> {
        let title = chosen.unwrap_or(titles[0]);
        let new = Self {
            column: Column::titled(title, maximum),
            excused: Vec::new(),
            note: format!(
                "Canvas will offer to create \"{title}\" unless it has an assignment of that name; --column names another."
            ),
        };
        let Some((table, roster)) = export else { return Ok(new) };
        let assignments: Vec<(usize, String)> = (0..table.header.cells.len())
            .map(|at| (at, table.header.text(at)))
            .filter(|(_, header)| split(header).is_some())
            .collect();
        let wanted: Vec<String> =
            chosen.map_or(titles.to_vec(), |chosen| vec![chosen]).into_iter().map(key).collect();
        let is_wanted = |header: &str| {
            split(header).is_some_and(|(title, id)| {
                [header, title, id].iter().any(|name| wanted.contains(&key(name)))
            })
        };
        let found: Vec<_> = assignments.iter().filter(|(_, header)| is_wanted(header)).collect();
        let (at, header) = match found[..] {
            [only] => only,
            [] if chosen.is_none() || assignments.is_empty() => return Ok(new),
            _ => {
                let headers: Vec<&str> =
                    assignments.iter().map(|(_, header)| header.as_str()).collect();
                return Err(refusal(format!(
                    "{} columns of the gradebook are called \"{title}\"; choose one with --column: {}",
                    found.len(),
                    headers.join(", ")
                )));
            }
        };
        let maximum = points_possible(table, roster, *at)?;
        let is_excused = |line| table.row_at(line).is_some_and(|row| key(&row.text(*at)) == "ex");
        Ok(Self {
            column: Column { header: header.clone(), maximum },
            excused: roster.people.iter().map(|(line, _)| is_excused(*line)).collect(),
            note: format!("The grades go to \"{header}\", out of {}.", points(maximum)),
        })
    }

    /// The students come in the roster's order.
    pub fn fill<'a>(&self, students: impl Iterator<Item = (&'a Person, Option<Mark>)>) -> Export {
        let mut notes = vec![self.note.clone()];
        let cells = students.enumerate().filter_map(|(index, (person, mark))| {
            let cell = points(mark?.out_of(self.column.maximum));
            if self.excused.get(index) == Some(&true) {
                notes.push(format!("{} is excused in Canvas, and stays so.", person.label()));
                return None;
            }
            Some((person, vec![cell]))
        });
        let csv = gradebook(std::slice::from_ref(&self.column), cells);
        Export { csv, notes }
    }
}

/// The title and the id in `Lab 3 (4211)`.
fn split(header: &str) -> Option<(&str, &str)> {
    let (title, id) = header.strip_suffix([')', '）'])?.rsplit_once(['(', '（'])?;
    id.parse::<u64>().is_ok().then_some((title, id))
}

/// If the row's label is translated, it is known by its place just above the students.
fn points_possible(table: &Table, roster: &Roster, column: usize) -> Result<f64, Refusal> {
    let first_student = roster.people.first().map_or(0, |(line, _)| *line);
    let labelled =
        table.rows.iter().find(|row| row.cells.iter().any(|cell| key(cell) == "pointspossible"));
    let row = labelled.or(table.rows.iter().rfind(|row| row.line < first_student));
    let text = row.map(|row| row.text(column)).unwrap_or_default();
    parse_maximum(&text).ok_or_else(|| {
        refusal(format!(
            "the Points Possible of \"{}\" is \"{text}\"; give the assignment points in Canvas and export the gradebook again",
            table.header.text(column)
        ))
    })
}
