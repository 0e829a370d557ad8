//! The web service.

pub mod access;
mod api;
mod assets;
mod assignment;
mod bulk;
mod courses;
mod entrance;
mod error;
mod gradebook;
mod guard;
mod jobs;
mod labels;
mod lessons;
pub mod page;
mod pager;
mod passwords;
mod roster;
mod staff;
mod state;
mod submission;
mod table_form;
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
        .merge(roster::routes())
        .merge(gradebook::routes())
        .merge(bulk::routes())
        .merge(api::routes())
        .merge(jobs::routes())
        .merge(lessons::routes())
}

pub fn router(state: AppState) -> Router {
    guard::wrap(routes(), &state).with_state(state)
}
