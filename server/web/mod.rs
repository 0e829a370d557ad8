//! The web service.

pub mod access;
mod assets;
mod assignment;
mod courses;
mod entrance;
mod error;
mod guard;
mod jobs;
mod labels;
mod lessons;
pub mod page;
mod pager;
mod passwords;
mod staff;
mod state;
mod submission;
mod throttle;
mod upload;

use axum::Router;

pub use error::{Error, Result};
pub use state::{AppState, Settings, setup_link};

/// Every route, without the layers around them.
pub fn routes() -> Router<AppState> {
    Router::new()
        .merge(assets::routes())
        .merge(entrance::routes())
        .merge(courses::routes())
        .merge(assignment::routes())
        .merge(submission::routes())
        .merge(staff::routes())
        .merge(jobs::routes())
        .merge(lessons::routes())
}

pub fn router(state: AppState) -> Router {
    guard::wrap(routes(), &state).with_state(state)
}
