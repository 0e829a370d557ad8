//! The pages that teach: the scheduler that students drive, and the class's failures by kind.

mod drive;
mod failures;

use std::sync::Arc;

use axum::routing::get;
use axum::{Extension, Router};

use super::AppState;

pub(super) fn routes() -> Router<AppState> {
    Router::new()
        .route("/submissions/{submission}/drive", get(drive::show))
        .route("/courses/{course}/assignments/{assignment}/failures", get(failures::show))
        .layer(Extension(Arc::new(drive::Limits::default())))
}
