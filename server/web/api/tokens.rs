//! The page on which people make and revoke their tokens.

use askama::Template;
use axum::extract::{Path, State};
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Form, Router};
use serde::Deserialize;

use super::{AppState, Result};
use crate::course::tokens::{self, Token};
use crate::ids::TokenId;
use crate::web::access::Visitor;
use crate::web::page::{self, Page};

pub(super) const PAGE: &str = "/account/tokens";
const TITLE: &str = "API tokens";

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route(PAGE, get(list).post(create))
        .route("/account/tokens/{token}/revoke", post(revoke))
}

#[derive(Template)]
#[template(path = "batch/tokens.html")]
struct Tokens {
    page: Page,
    tokens: Vec<Token>,
    /// Just made, and never shown again.
    secret: Option<String>,
    server: String,
}

impl Tokens {
    async fn render(
        state: &AppState,
        visitor: &Visitor,
        page: Page,
        secret: Option<String>,
    ) -> Result<Response> {
        let tokens = tokens::list(&mut *state.db.snapshot().await?, visitor.user.id()).await?;
        page::render_as(
            page.status(),
            &Self { page, tokens, secret, server: state.settings.link("") },
        )
    }

    fn day(&self, token: &Token) -> String {
        jiff::Timestamp::from_second(token.created_at)
            .unwrap_or_default()
            .strftime("%-d %b %Y, %H:%M UTC")
            .to_string()
    }
}

async fn list(visitor: Visitor, State(state): State<AppState>) -> Result<Response> {
    Tokens::render(&state, &visitor, visitor.page(TITLE), None).await
}

#[derive(Deserialize)]
struct NewToken {
    #[serde(default)]
    name: String,
}

async fn create(
    visitor: Visitor,
    State(state): State<AppState>,
    Form(form): Form<NewToken>,
) -> Result<Response> {
    let created = async {
        let mut tx = state.db.write().await?;
        let secret = tokens::create(&mut tx, visitor.user.id(), &form.name).await?;
        tx.commit().await?;
        Ok(secret)
    };
    match created.await {
        Ok(secret) => Tokens::render(&state, &visitor, visitor.page(TITLE), Some(secret)).await,
        Err(error) => {
            Tokens::render(&state, &visitor, visitor.page(TITLE).failed(error)?, None).await
        }
    }
}

async fn revoke(
    visitor: Visitor,
    State(state): State<AppState>,
    Path(id): Path<TokenId>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    tokens::revoke(&mut tx, visitor.user.id(), id).await?;
    tx.commit().await?;
    Ok(page::done(PAGE, "The token is revoked."))
}
