//! An assignment's leaderboard.

use askama::Template;
use axum::extract::State;
use axum::response::Response;

use crate::course::assignments::Published;
use crate::course::leaderboard::{self, Entry};
use crate::web::access::{AtAssignment, Member};
use crate::web::page::{Page, Tab, render};
use crate::web::{AppState, Error, Result};

#[derive(Template)]
#[template(path = "assignment/leaderboard.html")]
struct LeaderboardPage {
    page: Page,
    member: Member,
    assignment: Published,
    entries: Vec<Entry>,
}

pub(super) async fn show(
    AtAssignment { member, assignment }: AtAssignment<Member>,
    State(state): State<AppState>,
) -> Result<Response> {
    if !assignment.policy.leaderboard {
        return Err(Error::NotFound);
    }
    let mut conn = state.db.snapshot().await?;
    let entries = leaderboard::entries(&mut conn, &assignment, member.user.id()).await?;
    let page = member.page("Leaderboard", Tab::Assignments);
    render(&LeaderboardPage { page, member, assignment, entries })
}
