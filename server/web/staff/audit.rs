//! The audit log.

use askama::Template;
use axum::extract::State;
use axum::response::Response;

use crate::course::audit::{self, Entry};
use crate::web::access::Instructor;
use crate::web::page::{Page, Tab, render};
use crate::web::pager::{Pager, ROWS};
use crate::web::{AppState, Result};

#[derive(Template)]
#[template(path = "staff/audit.html")]
struct AuditPage {
    page: Page,
    member: Instructor,
    entries: Vec<Entry>,
    pager: Pager,
}

pub(super) async fn show(
    member: Instructor,
    State(state): State<AppState>,
    pager: Pager,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let entries = audit::entries(&mut conn, member.course.id(), pager.offset(), ROWS).await?;
    let pager = pager.of(audit::count(&mut conn, member.course.id()).await?);
    render(&AuditPage { page: member.page("Audit log", Tab::Audit), member, entries, pager })
}
