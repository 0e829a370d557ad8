//! One person in a course: their details, their grades and their links.

use std::collections::HashMap;

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;

use crate::course::assignments::{self, Published};
use crate::course::grades::{self, Grade};
use crate::course::links::{self, Purpose};
use crate::course::people::{self, Details, Person, Status};
use crate::course::text::{line, optional_line};
use crate::course::{self, Membership, Role};
use crate::ids::AssignmentId;
use crate::web::access::{Instructor, Staff, Subject};
use crate::web::page::{Page, Tab, done, render, render_as};
use crate::web::{AppState, Result, labels};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct PersonForm {
    pub name: String,
    pub username: String,
    pub email: String,
    pub student_id: String,
    pub login: String,
    pub canvas_id: String,
    pub section: String,
    pub role: Option<Role>,
}

impl PersonForm {
    fn of(person: &Person) -> Self {
        let Details { name, email, student_id, login, canvas_id, section } = person.details.clone();
        Self {
            name,
            username: person.username.clone(),
            email: email.unwrap_or_default(),
            student_id: student_id.unwrap_or_default(),
            login: login.unwrap_or_default(),
            canvas_id: canvas_id.unwrap_or_default(),
            section: section.unwrap_or_default(),
            role: Some(person.role),
        }
    }

    pub fn details(&self) -> course::Result<Details> {
        Ok(Details {
            name: line("The name", &self.name)?,
            email: optional_line("The e-mail address", &self.email)?,
            student_id: optional_line("The student id", &self.student_id)?,
            login: optional_line("The campus login", &self.login)?,
            canvas_id: optional_line("The Canvas id", &self.canvas_id)?,
            section: optional_line("The section", &self.section)?,
        })
    }
}

#[derive(Template)]
#[template(path = "staff/person.html")]
struct PersonPage<'a> {
    page: Page,
    member: &'a Membership,
    person: &'a Person,
    assignments: Vec<Published>,
    grades: HashMap<AssignmentId, Grade>,
    form: PersonForm,
}

/// A link is shown once, since only its hash is kept.
#[derive(Template)]
#[template(path = "staff/link.html")]
pub(super) struct LinkPage {
    pub page: Page,
    pub link: String,
    pub days: i64,
    pub back: String,
}

fn url(member: &Membership, person: &Person) -> String {
    format!("{}/people/{}", member.course.url(), person.user_id())
}

async fn render_person(
    state: &AppState,
    member: &Membership,
    person: &Person,
    page: Page,
    form: PersonForm,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let assignments = assignments::list(&mut conn, member.course.id()).await?;
    let grades = grades::by_assignment(&mut conn, member, person.user_id()).await?;
    render_as(page.status(), &PersonPage { page, member, person, assignments, grades, form })
}

pub(super) async fn show(
    member: Staff,
    Subject(person): Subject,
    State(state): State<AppState>,
) -> Result<Response> {
    let page = member.page(&person.details.name, Tab::People);
    render_person(&state, &member, &person, page, PersonForm::of(&person)).await
}

pub(super) async fn save(
    member: Instructor,
    Subject(person): Subject,
    State(state): State<AppState>,
    Form(form): Form<PersonForm>,
) -> Result<Response> {
    let saved = async {
        let course_id = member.course.id();
        let role = form.role.unwrap_or(person.role);
        let mut tx = state.db.write().await?;
        people::update(&mut tx, course_id, person.user_id(), &form.details()?).await?;
        people::set_role(&mut tx, course_id, person.user_id(), role).await?;
        people::require_instructor(&mut tx, course_id).await?;
        if role == person.role {
            member.log(&mut tx, "Changed someone's details", &person.label()).await?;
        } else {
            let detail = format!("{}: {} to {}", person.label(), person.role.label(), role.label());
            member.log(&mut tx, "Changed a role", &detail).await?;
        }
        Ok(tx.commit().await?)
    };
    let Err(error) = saved.await else { return Ok(done(&url(&member, &person), "Saved.")) };
    let page = member.page(&person.details.name, Tab::People).failed(error)?;
    render_person(&state, &member, &person, page, form).await
}

pub(super) async fn make_link(
    member: Staff,
    Subject(person): Subject,
    State(state): State<AppState>,
) -> Result<Response> {
    let made = async {
        let mut tx = state.db.write().await?;
        let (purpose, path) = links::for_person(&mut tx, &member, &person).await?;
        let (action, kind) = match purpose {
            Purpose::Invite => ("Made an invitation link", "Invitation"),
            _ => ("Made a password-reset link", "Password reset"),
        };
        member.log(&mut tx, action, &person.label()).await?;
        tx.commit().await?;
        render(&LinkPage {
            page: member.page(&format!("{kind} for {}", person.details.name), Tab::People),
            link: state.settings.link(&path),
            days: purpose.days_valid(),
            back: url(&member, &person),
        })
    };
    let error = match made.await {
        Ok(response) => return Ok(response),
        Err(error) => error,
    };
    let page = member.page(&person.details.name, Tab::People).failed(error)?;
    render_person(&state, &member, &person, page, PersonForm::of(&person)).await
}

#[derive(Deserialize)]
pub(super) struct Dropping {
    dropped: bool,
}

/// Someone who is restored is invited again: only they can make their account a member.
pub(super) async fn drop_or_restore(
    member: Instructor,
    Subject(person): Subject,
    State(state): State<AppState>,
    Form(Dropping { dropped }): Form<Dropping>,
) -> Result<Response> {
    let (status, action, notice) = match dropped {
        true => (Status::Dropped, "Removed someone", "Removed. Their work is kept."),
        false => {
            (Status::Invited, "Restored someone", "Restored. Hand them a new invitation link.")
        }
    };
    if dropped != (person.status == Status::Dropped) {
        let mut tx = state.db.write().await?;
        people::set_status(&mut tx, member.course.id(), person.user_id(), status).await?;
        people::require_instructor(&mut tx, member.course.id()).await?;
        member.log(&mut tx, action, &person.label()).await?;
        tx.commit().await?;
    }
    Ok(done(&url(&member, &person), notice))
}
