//! The JSON API. It takes tokens and never cookies, and asks the same functions as the pages who may see what.

mod courses;
mod submissions;
mod tokens;

use axum::body::to_bytes;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use axum::{Json, Router, middleware};
use serde_json::{Value, json};
use sqlx::SqliteConnection;

use super::{AppState, Error, Result};
use crate::course::{self, Membership, User};
use crate::ids::CourseId;

pub(super) fn routes() -> Router<AppState> {
    let api = courses::routes()
        .merge(submissions::routes())
        .route("/api/{*unknown}", any(async || Error::NotFound));
    api.layer(middleware::map_response(errors_as_json)).merge(tokens::routes())
}

/// The user whose token came with the request.
struct Caller(User);

impl Caller {
    async fn member(&self, conn: &mut SqliteConnection, course_id: CourseId) -> Result<Membership> {
        Membership::load(conn, self.0.id(), course_id).await?.ok_or(Error::NotFound)
    }
}

impl FromRequestParts<AppState> for Caller {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self, Response> {
        let header = parts
            .headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        let token = header
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, token)| token.trim());
        let user = async {
            Result::<_>::Ok(
                course::tokens::user(&mut *state.db.read().acquire().await?, token).await?,
            )
        };
        user.await.map_err(IntoResponse::into_response)?.map(Self).ok_or_else(|| {
            let message = format!(
                "The token is missing, mistyped or revoked. Make one at {}.",
                state.settings.link(tokens::PAGE)
            );
            (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], message)
                .into_response()
        })
    }
}

/// Handlers and extractors fail in plain text.
async fn errors_as_json(response: Response) -> Response {
    if response.status().as_u16() < 400 {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let text = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let message = if text.is_empty() {
        parts.status.to_string()
    } else {
        String::from_utf8_lossy(&text).into_owned()
    };
    parts.headers.remove(header::CONTENT_TYPE);
    parts.headers.remove(header::CONTENT_LENGTH);
    (parts, Json(json!({ "error": { "message": message } }))).into_response()
}

/// RFC 3339, in UTC.
fn time(seconds: impl Into<Option<i64>>) -> Value {
    json!(
        seconds
            .into()
            .and_then(|seconds| jiff::Timestamp::from_second(seconds).ok())
            .map(|time| time.to_string())
    )
}
