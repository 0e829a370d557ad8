//! A course's settings.

use askama::Template;
use axum::Form;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;

use crate::course::{courses, text};
use crate::web::access::Instructor;
use crate::web::page::{Page, Tab, done, render, render_as};
use crate::web::{AppState, Result};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct SettingsForm {
    title: String,
    time_zone: String,
    grace_days: String,
}

#[derive(Template)]
#[template(path = "staff/settings.html")]
struct SettingsPage {
    page: Page,
    member: Instructor,
    form: SettingsForm,
}

pub(super) async fn show(member: Instructor) -> Result<Response> {
    let form = SettingsForm {
        title: member.course.title.clone(),
        time_zone: member.course.calendar.name().to_owned(),
        grace_days: member.course.grace_days.to_string(),
    };
    render(&SettingsPage { page: member.page("Settings", Tab::Settings), member, form })
}

pub(super) async fn save(
    member: Instructor,
    State(state): State<AppState>,
    Form(form): Form<SettingsForm>,
) -> Result<Response> {
    let saved = async {
        let grace_days = text::count("Grace days", &form.grace_days, 0..=365)?.unwrap_or(0);
        let mut tx = state.db.write().await?;
        courses::update(&mut tx, &member, &form.title, &form.time_zone, grace_days).await?;
        tx.commit().await?;
        Ok(back(&member, "The settings are saved."))
    };
    saved.await.or_else(|error| {
        let page = member.page("Settings", Tab::Settings).failed(error)?;
        render_as(page.status(), &SettingsPage { page, member, form })
    })
}

#[derive(Deserialize)]
pub(super) struct JoinCode {
    open: bool,
}

pub(super) async fn set_join_code(
    member: Instructor,
    State(state): State<AppState>,
    Form(JoinCode { open }): Form<JoinCode>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    courses::set_joinable(&mut tx, &member, open).await?;
    tx.commit().await?;
    Ok(back(&member, if open { "The course has a new code." } else { "Nobody can join by code." }))
}

fn back(member: &Instructor, notice: &str) -> Response {
    done(&format!("{}/settings", member.course.url()), notice)
}
