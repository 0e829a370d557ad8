//! The web service.

pub mod access;
mod assets;
mod error;
mod guard;
mod jobs;
pub mod page;
mod passwords;
mod state;
mod throttle;

use axum::Router;

pub use error::{Error, Result};
pub use state::{AppState, Settings, setup_link};

/// Every route, without the layers around them.
pub fn routes() -> Router<AppState> {
    Router::new().merge(assets::routes()).merge(jobs::routes())
}

pub fn router(state: AppState) -> Router {
    guard::wrap(routes(), &state).with_state(state)
}
