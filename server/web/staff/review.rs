//! Inconclusive and partial results.

use askama::Template;
use axum::extract::{Query, State};
use axum::response::Response;
use axum_extra::extract::Form;
use lockgrade_text::quantity;
use serde::Deserialize;

use crate::course::review::{self, Item, Pile};
use crate::ids::ResultId;
use crate::web::access::Staff;
use crate::web::page::{Page, Tab, done, render};
use crate::web::pager::{Pager, ROWS};
use crate::web::{AppState, Result, labels};

#[derive(Template)]
#[template(path = "staff/review.html")]
struct ReviewPage {
    page: Page,
    member: Staff,
    pile: Pile,
    sizes: [(Pile, i64); 3],
    items: Vec<Item>,
    pager: Pager,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Selection {
    pile: Option<Pile>,
    result: Vec<ResultId>,
}

pub(super) async fn show(
    member: Staff,
    State(state): State<AppState>,
    Query(selection): Query<Selection>,
    pager: Pager,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let found = review::sizes(&mut conn, member.course.id()).await?;
    let size = |pile| found.iter().find(|(it, _)| *it == pile).map_or(0, |&(_, size)| size);
    let first_with_work = [Pile::Inconclusive, Pile::Partial].into_iter().find(|&it| size(it) > 0);
    let pile = selection.pile.or(first_with_work).unwrap_or_default();
    let items = review::list(&mut conn, member.course.id(), pile, pager.offset(), ROWS).await?;
    let sizes = Pile::ALL.map(|pile| (pile, size(pile)));
    let pager = pager.of(size(pile));
    render(&ReviewPage {
        page: member.page("Review", Tab::Review),
        member,
        pile,
        sizes,
        items,
        pager,
    })
}

pub(super) async fn mark(
    member: Staff,
    State(state): State<AppState>,
    Form(selection): Form<Selection>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let marked = review::mark(&mut tx, &member, &selection.result).await?;
    tx.commit().await?;
    let pile = selection.pile.unwrap_or_default().label().to_lowercase();
    let url = format!("{}/review?pile={pile}", member.course.url());
    Ok(done(&url, &format!("Marked {} as reviewed.", quantity(marked, "result"))))
}
