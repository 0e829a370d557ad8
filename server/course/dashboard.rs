//! One page of the table of students by assignments. It reads the stored grades only.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use sqlx::{AssertSqlSafe, SqliteConnection};

use super::Result;
use super::assignments::Published;
use super::grades::Grade;
use super::people::Status;
use super::submissions::State;
use crate::db::now;
use crate::ids::{AssignmentId, CourseId, UserId};

/// Which students are listed. All but `Invited` speak of the assignment in focus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Show {
    #[default]
    All,
    Missing,
    Ungraded,
    Imperfect,
    Late,
    Overridden,
    Invited,
}

impl Show {
    /// Each with its value in a form and its label.
    pub const CHOICES: [(Self, &str, &str); 7] = [
        (Self::All, "all", "Everyone"),
        (Self::Missing, "missing", "Has not submitted"),
        (Self::Ungraded, "ungraded", "Submitted, no grade"),
        (Self::Imperfect, "imperfect", "Below full marks"),
        (Self::Late, "late", "Late"),
        (Self::Overridden, "overridden", "Overridden"),
        (Self::Invited, "invited", "Has not joined"),
    ];

    fn condition(self) -> &'static str {
        match self {
            Self::All => "TRUE",
            Self::Missing => {
                "NOT EXISTS (SELECT 1 FROM submissions WHERE assignment_id = ?2 AND user_id = e.user_id)"
            }
            Self::Ungraded => "g.user_id IS NOT NULL AND g.points IS NULL",
            Self::Imperfect => "g.points < (SELECT points FROM assignments WHERE id = ?2)",
            Self::Late => "g.late_days > 0",
            Self::Overridden => "g.overridden",
            Self::Invited => "e.status = 'invited'",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sort {
    #[default]
    Name,
    Section,
    /// The grade in the assignment in focus.
    Grade,
    Total,
}

impl Sort {
    fn key(self) -> &'static str {
        match self {
            Self::Name => "e.search",
            Self::Section => "s.name",
            Self::Grade => "g.points",
            Self::Total => {
                "(SELECT total(t.points) FROM assignments a CROSS JOIN grades t
                  WHERE a.course_id = ?1 AND t.assignment_id = a.id AND t.user_id = e.user_id)"
            }
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Filter {
    /// The assignment in focus.
    pub assignment: Option<AssignmentId>,
    pub search: String,
    pub section: String,
    pub show: Show,
    pub sort: Sort,
    pub descending: bool,
}

#[derive(Debug, sqlx::FromRow)]
pub struct Student {
    pub user_id: UserId,
    pub name: String,
    pub username: String,
    pub section: Option<String>,
    pub status: Status,
}

#[derive(Debug, sqlx::FromRow)]
pub struct Cell {
    assignment_id: AssignmentId,
    user_id: UserId,
    #[sqlx(flatten)]
    pub grade: Grade,
    /// Of the latest submission, where there is no grade to show.
    pub state: Option<State>,
}

/// The assignment that the class is working on: the next one due that has any work, else the last.
pub async fn usual_focus(
    conn: &mut SqliteConnection,
    assignments: &[Published],
) -> Result<Option<AssignmentId>> {
    let mut focus = assignments.first();
    for assignment in assignments {
        let query = "SELECT EXISTS (SELECT 1 FROM grades WHERE assignment_id = ?)";
        if sqlx::query_scalar(query).bind(assignment.id()).fetch_one(&mut *conn).await? {
            focus = Some(assignment);
            if assignment.policy.due_at.is_some_and(|due_at| due_at >= now()) {
                break;
            }
        }
    }
    Ok(focus.map(|assignment| assignment.id()))
}

/// A page of the students who pass the filter, and how many pass it in all.
pub async fn students(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    filter: &Filter,
    offset: i64,
    limit: i64,
) -> Result<(Vec<Student>, i64)> {
    let matching = format!(
        "FROM enrolments e JOIN users u ON u.id = e.user_id
         LEFT JOIN sections s ON s.id = e.section_id
         LEFT JOIN grades g ON g.assignment_id = ?2 AND g.user_id = e.user_id
         WHERE e.course_id = ?1 AND e.role = 'student' AND e.status <> 'dropped'
           AND instr(e.search, ?3) AND (?4 = '' OR s.name = ?4) AND {}",
        filter.show.condition()
    );
    let search = filter.search.trim().to_lowercase();
    let query = sqlx::query_scalar(AssertSqlSafe(format!("SELECT count(*) {matching}")));
    let query = query.bind(course_id).bind(filter.assignment).bind(&search).bind(&filter.section);
    let count = query.fetch_one(&mut *conn).await?;
    let query = sqlx::query_as(AssertSqlSafe(format!(
        "SELECT e.user_id, e.name, u.username, s.name AS section, e.status {matching}
         ORDER BY {} {} NULLS LAST, e.search LIMIT ?5 OFFSET ?6",
        filter.sort.key(),
        if filter.descending { "DESC" } else { "ASC" },
    )));
    let query = query.bind(course_id).bind(filter.assignment).bind(&search).bind(&filter.section);
    Ok((query.bind(limit).bind(offset).fetch_all(conn).await?, count))
}

/// By (user id, assignment id).
pub async fn cells(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    students: &[Student],
) -> Result<HashMap<(UserId, AssignmentId), Cell>> {
    let users: Vec<UserId> = students.iter().map(|student| student.user_id).collect();
    let query = sqlx::query_as(
        "SELECT g.*, CASE WHEN g.points IS NULL THEN
             (SELECT state FROM submissions WHERE assignment_id = g.assignment_id
              AND user_id = g.user_id ORDER BY id DESC LIMIT 1) END AS state
         FROM grades g WHERE g.assignment_id IN (SELECT id FROM assignments WHERE course_id = ?)
           AND g.user_id IN (SELECT value FROM json_each(?))",
    );
    let query = query.bind(course_id).bind(serde_json::to_string(&users)?);
    let cells: Vec<Cell> = query.fetch_all(conn).await?;
    Ok(cells.into_iter().map(|cell| ((cell.user_id, cell.assignment_id), cell)).collect())
}
