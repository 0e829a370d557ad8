//! The web service.

pub mod access;
mod api;
mod assets;
mod assignment;
mod auth;
mod bulk;
mod courses;
mod error;
mod gradebook;
mod jobs;
mod labels;
mod layers;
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
        .merge(auth::routes())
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
    layers::wrap(routes(), &state).with_state(state)
}
