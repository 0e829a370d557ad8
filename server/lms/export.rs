//! A course's final grades in each format. A student without a grade gets an empty cell, never a zero.

use lockgrade_sandbox::Refusal;
use lockgrade_text::quantity;

use super::canvas::{self, Column};
use super::directory::Directory;
use super::moodle::Worksheet;
use super::roster::{Person, Roster};
use super::sheet::{Export, Mark, Sheet, points};
use super::table::Table;
use crate::course::grades::{Grade, Gradebook};

fn cells(grades: &[Option<Grade>]) -> Vec<String> {
    grades
        .iter()
        .map(|grade| grade.and_then(|grade| grade.points).map(points).unwrap_or_default())
        .collect()
}

fn people(book: &Gradebook) -> Vec<Person> {
    book.students.iter().map(|(student, _)| student.into()).collect()
}

pub(crate) fn plain(book: &Gradebook) -> String {
    let mut sheet = Sheet::new();
    let names = book.assignments.iter().map(|assignment| assignment.name.as_str());
    sheet.row(["name", "email", "login", "student_id", "section"].into_iter().chain(names));
    for (person, (_, grades)) in people(book).into_iter().zip(&book.students) {
        sheet.row(
            [person.name, person.email, person.login, person.student_id, person.section]
                .into_iter()
                .chain(cells(grades)),
        );
    }
    sheet.finish()
}

pub(crate) fn canvas(book: &Gradebook) -> String {
    let columns: Vec<Column> =
        book.assignments.iter().map(|it| Column::titled(&it.title, it.policy.points)).collect();
    let people = people(book);
    let rows = people.iter().zip(book.students.iter().map(|(_, grades)| cells(grades)));
    canvas::gradebook(&columns, rows)
}

/// Fills in the grades of the book's first assignment. The notes name everyone whose grade is not in it.
pub(crate) fn moodle(book: &Gradebook, table: &Table, roster: &Roster) -> Result<Export, Refusal> {
    let worksheet = Worksheet::new(table, roster)?;
    let people = people(book);
    let mut marks: Vec<Option<Mark>> =
        book.students.iter().map(|(_, grades)| mark(book, grades)).collect();
    let places = Directory::new(&people).assign(roster.people.iter().map(|(_, person)| person));
    let mut notes = roster.notes.clone();
    let mut entered = Vec::new();
    for ((line, person), place) in roster.people.iter().zip(places) {
        if let Err(why) = &place {
            notes.push(format!("Line {line}: {} gets no grade, as {why}.", person.label()));
        }
        entered.push(place.ok().and_then(|place| marks[place].take()));
    }
    let left_over = people.iter().zip(&marks).filter(|(_, mark)| mark.is_some());
    notes.extend(left_over.map(|(person, _)| {
        format!(
            "{} has a grade here, but no row of the worksheet was matched to them.",
            person.label()
        )
    }));
    let filled = worksheet.fill(&entered);
    Ok(Export { notes: [notes, filled.notes].concat(), ..filled })
}

fn mark(book: &Gradebook, grades: &[Option<Grade>]) -> Option<Mark> {
    let grade = (*grades.first()?)?;
    let max_score = book.assignments.first()?.policy.points;
    let late = if grade.late_days > 0 {
        format!(", {} late", quantity(grade.late_days, "day"))
    } else {
        String::new()
    };
    let comment = format!("{} of {} points{late}.", points(grade.points?), points(max_score));
    Some(Mark { score: grade.points?, max_score, comment })
}
