//! The class at a glance.

use std::collections::HashMap;

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use url::form_urlencoded::Serializer;

use crate::course::assignments::{self, Published};
use crate::course::dashboard::{self, Cell, Filter, Show, Sort, Student};
use crate::course::people::{self, Status};
use crate::course::statistics::{self, BINS, Summary};
use crate::course::submissions::{self, Unfinished};
use crate::course::text;
use crate::ids::{AssignmentId, UserId};
use crate::web::access::Staff;
use crate::web::page::{Page, Tab, render};
use crate::web::pager::{Pager, ROWS};
use crate::web::{AppState, Error, Result, labels};

/// The histogram's tallest bar and its baseline, in pixels from the top.
const BAR_HEIGHT: i64 = 145;
const BASELINE: i64 = 168;

#[derive(Template)]
#[template(path = "staff/dashboard.html")]
struct DashboardPage {
    page: Page,
    member: Staff,
    assignments: Vec<Published>,
    sections: Vec<String>,
    filter: Filter,
    focus: Option<(Published, Summary)>,
    students: Vec<Student>,
    cells: HashMap<(UserId, AssignmentId), Cell>,
    unfinished: Unfinished,
    pager: Pager,
}

struct Bar {
    /// Where it starts, in percent of the points and of the chart's width.
    from: usize,
    students: i64,
    top: i64,
    height: i64,
}

/// A column's heading, which sorts by it.
struct Heading {
    label: String,
    out_of: Option<f64>,
    url: String,
    /// The value of `aria-sort`, if the table is sorted by it.
    sorted: Option<&'static str>,
}

fn bars(assignment: &Published, summary: &Summary) -> Vec<Bar> {
    let bins = summary.distribution.bins(assignment.policy.points);
    let tallest = bins.into_iter().max().unwrap_or(0).max(1);
    let bars = bins.into_iter().enumerate().map(|(bin, students)| {
        let height = (students * BAR_HEIGHT + tallest - 1) / tallest;
        Bar { from: bin * 100 / BINS, students, top: BASELINE - height, height }
    });
    bars.collect()
}

fn link(filter: &Filter) -> String {
    let mut query = Serializer::new(String::new());
    let fields = serde_json::to_value(filter).unwrap_or_default();
    for (name, value) in fields.as_object().into_iter().flatten().filter(|(_, it)| !it.is_null()) {
        query.append_pair(name, &value.as_str().map_or(value.to_string(), str::to_owned));
    }
    format!("?{}#students", query.finish())
}

impl DashboardPage {
    fn headings(&self) -> Vec<Heading> {
        let focus = self.filter.assignment;
        let mut headings = vec![self.heading("Student", None, Sort::Name, focus)];
        if !self.sections.is_empty() {
            headings.push(self.heading("Section", None, Sort::Section, focus));
        }
        for assignment in &self.assignments {
            let out_of = Some(assignment.policy.points);
            headings.push(self.heading(
                &assignment.title,
                out_of,
                Sort::Grade,
                Some(assignment.id()),
            ));
        }
        let total = text::hundredths(self.assignments.iter().map(|it| it.policy.points).sum());
        headings.push(self.heading("Total", Some(total), Sort::Total, focus));
        headings
    }

    fn heading(
        &self,
        label: &str,
        out_of: Option<f64>,
        sort: Sort,
        focus: Option<AssignmentId>,
    ) -> Heading {
        let is_current = self.filter.sort == sort && self.filter.assignment == focus;
        let descending = if is_current { !self.filter.descending } else { out_of.is_some() };
        let url = link(&Filter { assignment: focus, sort, descending, ..self.filter.clone() });
        let direction = if self.filter.descending { "descending" } else { "ascending" };
        Heading { label: label.to_owned(), out_of, url, sorted: is_current.then_some(direction) }
    }

    fn showing(&self, show: Show) -> String {
        link(&Filter { show, search: String::new(), ..self.filter.clone() })
    }

    fn cell(&self, student: &Student, assignment: &Published) -> Option<&Cell> {
        self.cells.get(&(student.user_id, assignment.id()))
    }

    fn total(&self, student: &Student) -> f64 {
        let points = self.assignments.iter().filter_map(|it| self.cell(student, it)?.grade.points);
        text::hundredths(points.sum())
    }
}

pub(super) async fn show(
    member: Staff,
    State(state): State<AppState>,
    Query(mut filter): Query<Filter>,
    pager: Pager,
) -> Result<Response> {
    let course_id = member.course.id();
    let mut conn = state.db.snapshot().await?;
    let assignments = assignments::list(&mut conn, course_id).await?;
    if filter.assignment.is_none() {
        filter.assignment = dashboard::usual_focus(&mut conn, &assignments).await?;
    }
    let mut focus = None;
    if let Some(id) = filter.assignment {
        let assignment = assignments.iter().find(|it| it.id() == id).ok_or(Error::NotFound)?;
        let summary = statistics::summary(&mut conn, assignment, &filter.section).await?;
        focus = Some((assignment.clone(), summary));
    }
    let (students, total) =
        dashboard::students(&mut conn, course_id, &filter, pager.offset(), ROWS).await?;
    render(&DashboardPage {
        page: member.page("Dashboard", Tab::Dashboard),
        sections: people::sections(&mut conn, course_id).await?,
        cells: dashboard::cells(&mut conn, course_id, &students).await?,
        unfinished: submissions::unfinished(&mut conn, course_id).await?,
        pager: pager.of(total),
        member,
        assignments,
        filter,
        focus,
        students,
    })
}
