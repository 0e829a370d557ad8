//! A class's rows as a table, CSV or JSON, and their places on a roster.

use console::{Alignment, measure_text_width, pad_str};
use lockgrade_assignments::Assignment;
use serde_json::json;

use super::{Layout, Row, Status};
use crate::grading::GRADER_VERSION;
use crate::lms::directory::Unmatched;
use crate::lms::roster::Roster;
use crate::lms::sheet::{Mark, Sheet, points};
use crate::lms::table::tidy;

const MAX_NAME_WIDTH: usize = 40;

/// Adds a row for each student of the roster who has none, and gives each one's mark.
/// `places` has each row's place on the roster.
pub(crate) fn complete(
    rows: &mut Vec<Row>,
    places: &[Result<usize, Unmatched>],
    roster: &Roster,
    max_score: f64,
) -> Vec<Option<Mark>> {
    let mut found: Vec<Option<usize>> = vec![None; roster.people.len()];
    for (index, place) in places.iter().enumerate() {
        match place {
            Ok(place) => found[*place] = Some(index),
            Err(why) => rows[index].notes.push(format!("not matched to the roster: {why}")),
        }
    }
    let marks = found.iter().map(|index| rows[(*index)?].mark()).collect();
    let absent = roster.people.iter().zip(&found).filter(|(_, index)| index.is_none());
    rows.extend(absent.map(|((_, person), _)| Row::missing(person, max_score)));
    rows.sort_by_cached_key(|row| row.student.to_lowercase());
    marks
}

pub(crate) fn json(rows: &[Row], assignment: &Assignment, layout: Layout) -> String {
    let about = json!({ "name": assignment.name(), "title": assignment.title(), "version": assignment.version() });
    let rows: Vec<String> = rows.iter().map(|row| format!("\n{}", json!(row))).collect();
    // One student to a line, which suits grep and diff.
    format!(
        "{{\"assignment\":{about},\"grader_version\":{},\"layout\":{},\"students\":[{}\n]}}\n",
        json!(GRADER_VERSION),
        json!(layout),
        rows.join(",")
    )
}

pub(crate) fn csv(rows: &[Row]) -> String {
    let mut sheet = Sheet::new();
    sheet.row([
        "student",
        "score",
        "max_score",
        "status",
        "name",
        "email",
        "login",
        "student_id",
        "section",
        "late",
        "needs_review",
        "failed",
        "reason",
        "notes",
        "feedback",
    ]);
    for row in rows {
        let person = &row.person;
        sheet.row([
            row.student.as_str(),
            &row.score.map(points).unwrap_or_default(),
            &points(row.max_score),
            row.status.word(),
            &person.name,
            &person.email,
            &person.login,
            &person.student_id,
            &person.section,
            &row.late.to_string(),
            &row.needs_review.to_string(),
            &row.failed.join(" "),
            &tidy(row.reason.as_deref().unwrap_or_default()),
            &row.notes.join(". "),
            row.feedback.as_deref().unwrap_or_default(),
        ]);
    }
    sheet.finish()
}

pub(crate) fn table(rows: &[Row]) -> String {
    let cells = |row: &Row| {
        let score = format!("{}/{}", row.score.map_or("-".into(), points), points(row.max_score));
        [tidy(&row.student), score, tidy(&remarks(row))]
    };
    let lines: Vec<[String; 3]> = [["Student", "Score", "Remarks"].map(String::from)]
        .into_iter()
        .chain(rows.iter().map(cells))
        .collect();
    let width = |column: usize| {
        lines.iter().map(|line| measure_text_width(&line[column])).max().unwrap_or(0)
    };
    let names = width(0).min(MAX_NAME_WIDTH);
    let scores = width(1);
    let line = |[student, score, remarks]: &[String; 3]| {
        let line = format!(
            "{}  {score:>scores$}  {remarks}",
            pad_str(student, names, Alignment::Left, None)
        );
        format!("{}\n", line.trim_end())
    };
    lines.iter().map(line).collect()
}

fn remarks(row: &Row) -> String {
    let reason = row.reason.as_ref().map(|reason| {
        let first_line = reason.lines().next().unwrap_or_default();
        if row.status == Status::Graded {
            first_line.split(". ").next().unwrap_or_default().to_owned()
        } else {
            format!("{}: {first_line}", row.status.word())
        }
    });
    let remarks = [
        reason,
        (!row.failed.is_empty()).then(|| format!("failed {}", row.failed.join(", "))),
        row.needs_review.then(|| "partly checked".into()),
        row.late.then(|| "late".into()),
    ];
    remarks.into_iter().flatten().chain(row.notes.iter().cloned()).collect::<Vec<_>>().join("; ")
}

/// "58 graded, 2 refused, mean 71.5 of 100."
pub(crate) fn summary(rows: &[Row]) -> String {
    let count = |status: &Status| rows.iter().filter(|row| row.status == *status).count();
    let counted = Status::ALL.iter().filter(|status| count(status) > 0);
    let mut parts: Vec<String> =
        counted.map(|status| format!("{} {}", count(status), status.word())).collect();
    let scores: Vec<f64> = rows.iter().filter_map(|row| row.score).collect();
    if let Some(row) = rows.first().filter(|_| !scores.is_empty()) {
        parts.push(format!(
            "mean {} of {}",
            points(scores.iter().sum::<f64>() / scores.len() as f64),
            points(row.max_score)
        ));
    }
    format!("{}.", parts.join(", "))
}
