//! How a class did on an assignment. Staff and dropped students are left out.

use std::collections::HashMap;

use lockgrade_checker::Check;
use sqlx::SqliteConnection;

use super::Result;
use super::assignments::Published;
use super::text::hundredths;
use crate::ids::{AssignmentId, CourseId};

pub const BINS: usize = 10;

/// Each grade that occurs, lowest first, with how many students have it.
#[derive(Debug, Default)]
pub struct Distribution(Vec<(f64, i64)>);

impl Distribution {
    pub fn graded(&self) -> i64 {
        self.0.iter().map(|(_, students)| students).sum()
    }

    pub fn mean(&self) -> Option<f64> {
        let sum: f64 = self.0.iter().map(|&(points, students)| points * students as f64).sum();
        (!self.0.is_empty()).then(|| hundredths(sum / self.graded() as f64))
    }

    pub fn median(&self) -> Option<f64> {
        let grades =
            self.0.iter().flat_map(|&(points, students)| (0..students).map(move |_| points));
        let grades: Vec<f64> = grades.collect();
        let low = grades.len().checked_sub(1)? / 2;
        let high = grades.len() / 2;
        Some(hundredths(f64::midpoint(grades[low], grades[high])))
    }

    /// Students in each tenth of `out_of`. The last one includes full marks, and anything above.
    pub fn bins(&self, out_of: f64) -> [i64; BINS] {
        let mut bins = [0; BINS];
        for &(points, students) in &self.0 {
            // The nudge keeps a grade on a boundary, such as 2.1 of 3, out of the lower bin.
            let bin = (points / out_of * BINS as f64 + 1e-9) as usize;
            bins[bin.min(BINS - 1)] += students;
        }
        bins
    }
}

#[derive(Debug, sqlx::FromRow)]
pub struct PassRate {
    pub check_id: String,
    pub passed: i64,
    pub of: i64,
}

#[derive(Debug)]
pub struct Summary {
    pub students: i64,
    pub submitted: i64,
    pub late: i64,
    pub distribution: Distribution,
    /// Among the attempts that count.
    pub pass_rates: Vec<PassRate>,
}

/// ?1 is the course, ?2 the assignment, and ?3 a section's name or empty.
macro_rules! of_class {
    ($columns:literal, $joins:literal, $rest:literal) => {
        concat!(
            "SELECT ",
            $columns,
            " FROM enrolments e LEFT JOIN grades g ON g.assignment_id = ?2 AND g.user_id = e.user_id ",
            $joins,
            " WHERE e.course_id = ?1 AND e.role = 'student' AND e.status <> 'dropped' AND (?3 = ''
               OR e.section_id = (SELECT id FROM sections WHERE course_id = ?1 AND name = ?3)) ",
            $rest
        )
    };
}

pub async fn summary(
    conn: &mut SqliteConnection,
    assignment: &Published,
    section: &str,
) -> Result<Summary> {
    let course = assignment.course_id();
    let id = assignment.id();
    let query = sqlx::query_as(of_class!(
        "count(*),
         count(*) FILTER (WHERE EXISTS
             (SELECT 1 FROM submissions WHERE assignment_id = ?2 AND user_id = e.user_id)),
         count(*) FILTER (WHERE g.late_days > 0)",
        "",
        ""
    ));
    let (students, submitted, late) =
        query.bind(course).bind(id).bind(section).fetch_one(&mut *conn).await?;
    let query = sqlx::query_as(of_class!(
        "g.points, count(*)",
        "",
        "AND g.points IS NOT NULL GROUP BY g.points ORDER BY g.points"
    ));
    let grades = query.bind(course).bind(id).bind(section).fetch_all(&mut *conn).await?;
    let query = sqlx::query_as(of_class!(
        "c.check_id, sum(c.passed) AS passed, count(*) AS of",
        "JOIN submissions s ON s.id = g.submission_id
         JOIN result_checks c ON c.result_id = s.result_id",
        "GROUP BY c.check_id"
    ));
    let mut pass_rates: Vec<PassRate> =
        query.bind(course).bind(id).bind(section).fetch_all(conn).await?;
    pass_rates.sort_by_key(|rate| rate.check_id.parse::<Check>().ok());
    Ok(Summary { students, submitted, late, distribution: Distribution(grades), pass_rates })
}

/// By assignment id: how many students have submitted, and their mean grade.
pub async fn overview(
    conn: &mut SqliteConnection,
    course_id: CourseId,
) -> Result<HashMap<AssignmentId, (i64, Option<f64>)>> {
    let query = sqlx::query_as(
        "SELECT assignment_id,
             count(*) FILTER (WHERE NOT overridden OR EXISTS (SELECT 1 FROM submissions s
                 WHERE s.assignment_id = g.assignment_id AND s.user_id = g.user_id)),
             round(avg(points), 1)
         FROM grades g
         WHERE assignment_id IN (SELECT id FROM assignments WHERE course_id = ?1)
           AND user_id NOT IN (SELECT user_id FROM enrolments WHERE course_id = ?1
                               AND (role <> 'student' OR status = 'dropped'))
         GROUP BY assignment_id",
    );
    let rows = query.bind(course_id).fetch_all(conn).await?;
    Ok(rows.into_iter().map(|(id, submitted, mean)| (id, (submitted, mean))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grades_are_summed_up_and_binned() {
        let grades = Distribution(vec![(0.0, 1), (2.1, 2), (3.0, 2), (3.5, 1)]);
        assert_eq!((grades.graded(), grades.mean(), grades.median()), (6, Some(2.28), Some(2.55)));
        assert_eq!(grades.bins(3.0), [1, 0, 0, 0, 0, 0, 0, 2, 0, 3]);
        assert_eq!(Distribution(vec![(0.0, 2)]).bins(0.0)[0], 2);
        assert_eq!(
            (Distribution::default().mean(), Distribution::default().median()),
            (None, None)
        );
    }
}
