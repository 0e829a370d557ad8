//! The list of one's courses, and a course's list of assignments.

use std::collections::HashMap;

use askama::Template;
use axum::extract::State;
use axum::response::{Redirect, Response};
use axum::routing::get;
use axum::{Form, Router};
use serde::Deserialize;

use super::access::{Member, Visitor};
use super::page::{Page, Tab, done, render, render_as};
use super::{AppState, Error, Result, labels};
use crate::course::assignments::{self, Published};
use crate::course::courses::{self, Enrolled};
use crate::course::grades::{self, Grade};
use crate::course::policy::Policy;
use crate::course::{Role, statistics};
use crate::db::now;

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/", get(home))
        .route("/courses", get(list).post(create))
        .route("/courses/{course}", get(show))
}

/// Where a course opens for someone.
fn front_page(enrolled: &Enrolled) -> String {
    enrolled.course.url() + if enrolled.role == Role::Student { "" } else { "/dashboard" }
}

async fn home(visitor: Visitor, State(state): State<AppState>) -> Result<Redirect> {
    let courses = courses::of_user(&mut *state.db.snapshot().await?, visitor.user.id()).await?;
    Ok(match courses.as_slice() {
        [only] => Redirect::to(&front_page(only)),
        _ => Redirect::to("/courses"),
    })
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct NewCourse {
    title: String,
    time_zone: String,
}

#[derive(Template)]
#[template(path = "courses.html")]
struct CoursesPage {
    page: Page,
    courses: Vec<Enrolled>,
    form: NewCourse,
}

fn teaches(courses: &[Enrolled]) -> bool {
    courses.iter().any(|enrolled| enrolled.role == Role::Instructor)
}

async fn list(visitor: Visitor, State(state): State<AppState>) -> Result<Response> {
    let courses = courses::of_user(&mut *state.db.snapshot().await?, visitor.user.id()).await?;
    render(&CoursesPage { page: visitor.page("Your courses"), courses, form: NewCourse::default() })
}

async fn create(
    visitor: Visitor,
    State(state): State<AppState>,
    Form(form): Form<NewCourse>,
) -> Result<Response> {
    let courses = courses::of_user(&mut *state.db.snapshot().await?, visitor.user.id()).await?;
    if !teaches(&courses) {
        return Err(Error::Forbidden("Only an instructor can create a course.".into()));
    }
    let created = async {
        let mut tx = state.db.write().await?;
        let course = courses::create(&mut tx, &visitor.user, &form.title, &form.time_zone).await?;
        tx.commit().await?;
        Ok(done(&format!("{}/dashboard", course.url()), "Your course is ready."))
    };
    created.await.or_else(|error| {
        let page = visitor.page("Your courses").failed(error)?;
        render_as(page.status(), &CoursesPage { page, courses, form })
    })
}

struct Row {
    assignment: Published,
    /// With the viewer's extension.
    policy: Policy,
    grade: Option<Grade>,
    is_provisional: bool,
    submitted: i64,
    mean: Option<f64>,
}

impl Row {
    /// A badge's class and text.
    fn phase(&self) -> (&'static str, &'static str) {
        let now = now();
        match &self.policy {
            policy if !policy.has_opened(now) => ("", "Not open yet"),
            policy if policy.has_closed(now) => ("", "Closed"),
            policy if policy.due_at.is_some_and(|due_at| due_at < now) => ("warn", "Past due"),
            _ => ("info", "Open"),
        }
    }
}

#[derive(Template)]
#[template(path = "course.html")]
struct CoursePage {
    page: Page,
    member: Member,
    rows: Vec<Row>,
    grace_left: i64,
}

async fn show(member: Member, State(state): State<AppState>) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let grades = grades::by_assignment(&mut conn, &member, member.user.id()).await?;
    let overview = if member.is_staff() {
        statistics::overview(&mut conn, member.course.id()).await?
    } else {
        HashMap::new()
    };
    let mut rows = Vec::new();
    for assignment in assignments::list(&mut conn, member.course.id()).await? {
        if assignment.is_visible_to(&member) {
            let extension =
                assignments::extension(&mut conn, assignment.id(), member.user.id()).await?;
            let (submitted, mean) = overview.get(&assignment.id()).copied().unwrap_or_default();
            let grade = grades.get(&assignment.id()).copied();
            let is_provisional =
                grades::is_provisional(&mut conn, &assignment, &grade.unwrap_or_default()).await?;
            let policy = assignment.policy.extended(extension);
            rows.push(Row { assignment, policy, grade, is_provisional, submitted, mean });
        }
    }
    let spent: i64 = grades.values().map(|grade| grade.grace_days).sum();
    let grace_left = member.course.grace_days - spent;
    render(&CoursePage {
        page: member.page("Assignments", Tab::Assignments),
        member,
        rows,
        grace_left,
    })
}
