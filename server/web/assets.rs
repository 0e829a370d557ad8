//! The files of `static/`, which are part of the binary.

use std::sync::LazyLock;

use axum::Router;
use axum::extract::Path;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use include_dir::{Dir, include_dir};
use sha2::{Digest, Sha256};

use super::{AppState, Error, Result};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/static");

/// Pages add it to the files' addresses, so that browsers fetch them again after an upgrade.
pub(super) static VERSION: LazyLock<String> = LazyLock::new(|| {
    let hash = FILES.files().fold(Sha256::new(), |hash, file| hash.chain_update(file.contents()));
    hex::encode(&hash.finalize()[..4])
});

pub(super) fn routes() -> Router<AppState> {
    Router::new().route("/static/{name}", get(serve))
}

async fn serve(Path(name): Path<String>) -> Result<Response> {
    let file = FILES.get_file(&name).ok_or(Error::NotFound)?;
    let media_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let headers = [(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "max-age=3600")];
    Ok((headers, file.contents()).into_response())
}
