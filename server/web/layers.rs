//! The layers around every route: CSRF defence, security headers, body limits and error pages.

use askama::Template;
use axum::Router;
use axum::body::{Body, to_bytes};
use axum::extract::{DefaultBodyLimit, FromRequestParts, Request, State};
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::csrf::{CsrfLayer, ProtectionError};

use super::access::Anyone;
use super::page::{self, Page};
use super::{AppState, Error};

/// Routes that take files raise it.
const FORM_BYTES: usize = 64 << 10;

const HEADERS: [(HeaderName, &str); 5] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::X_FRAME_OPTIONS, "DENY"),
    // Stricter policies blank the Origin header, which the CSRF defence reads.
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) fn wrap(routes: Router<AppState>, state: &AppState) -> Router<AppState> {
    // A proxy may rewrite Host, which an older browser's Origin would then fail to match.
    let csrf = CsrfLayer::new().add_trusted_origin(state.settings.link("")).unwrap_or_default();
    let panicked = |_| Error::Internal(anyhow::anyhow!("a handler panicked")).into_response();
    routes
        .fallback(async || Error::NotFound)
        .layer(DefaultBodyLimit::max(FORM_BYTES))
        .layer(CatchPanicLayer::custom(panicked))
        .layer(csrf)
        .layer(middleware::from_fn_with_state(state.clone(), finish_response))
}

async fn finish_response(State(state): State<AppState>, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let mut response = next.run(Request::from_parts(parts.clone(), body)).await;
    if is_bare_error(&response) && !parts.uri.path().starts_with("/api/") {
        let visitor = Anyone::from_request_parts(&mut parts, &state).await.unwrap_or_default();
        response = as_error_page(response, &visitor).await;
    }
    if parts.method == Method::GET && has_type(&response, "text/html") {
        page::clear_notice(&parts.headers, response.headers_mut());
    }
    let headers = response.headers_mut();
    for (name, value) in HEADERS {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    if state.settings.is_secure() {
        let year = HeaderValue::from_static("max-age=31536000");
        headers.insert(header::STRICT_TRANSPORT_SECURITY, year);
    }
    response
}

fn has_type(response: &Response, media_type: &str) -> bool {
    let found = response.headers().get(header::CONTENT_TYPE);
    found.is_some_and(|found| found.as_bytes().starts_with(media_type.as_bytes()))
}

fn is_bare_error(response: &Response) -> bool {
    let untyped = !response.headers().contains_key(header::CONTENT_TYPE);
    response.status().as_u16() >= 400 && (untyped || has_type(response, "text/plain"))
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage {
    page: Page,
    message: String,
    log_in: bool,
}

/// Makes a page of an error from a handler, an extractor or a layer.
async fn as_error_page(response: Response, visitor: &Anyone) -> Response {
    let (mut parts, body) = response.into_parts();
    let text = to_bytes(body, usize::MAX).await.unwrap_or_default();
    let message = match parts.status {
        _ if parts.extensions.get::<ProtectionError>().is_some() => {
            "This form was sent from another site, so it was ignored.".to_owned()
        }
        StatusCode::METHOD_NOT_ALLOWED => "This address belongs to a form. Go back to it.".into(),
        _ => String::from_utf8_lossy(&text).into_owned(),
    };
    let title = match parts.status {
        StatusCode::UNAUTHORIZED => "Log in first",
        StatusCode::FORBIDDEN => "Not allowed",
        StatusCode::NOT_FOUND => "Not found",
        StatusCode::GONE => "This link has expired",
        StatusCode::PAYLOAD_TOO_LARGE => "Too large",
        StatusCode::TOO_MANY_REQUESTS => "Wait a moment",
        StatusCode::INSUFFICIENT_STORAGE => "The disk is full",
        status if status.is_server_error() => "Our fault",
        _ => "That did not work",
    };
    let log_in = parts.status == StatusCode::UNAUTHORIZED;
    let page = ErrorPage { page: visitor.page(title), message, log_in };
    let html = HeaderValue::from_static("text/html; charset=utf-8");
    parts.headers.insert(header::CONTENT_TYPE, html);
    parts.headers.remove(header::CONTENT_LENGTH);
    Response::from_parts(parts, Body::from(page.render().unwrap_or_default()))
}
