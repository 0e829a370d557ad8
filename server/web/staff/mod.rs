//! The pages from which staff run a whole course.

mod audit;
mod dashboard;
mod people;
mod person;
mod review;
mod settings;

use axum::Router;
use axum::routing::{get, post};

use super::AppState;

pub(super) fn routes() -> Router<AppState> {
    let routes = Router::new()
        .route("/dashboard", get(dashboard::show))
        .route("/people", get(people::show).post(people::add))
        .route("/invitations", post(people::invite_all))
        .route("/staff-link", post(people::invite_staff))
        .route("/people/{user}", get(person::show).post(person::save))
        .route("/people/{user}/link", post(person::make_link))
        .route("/people/{user}/drop", post(person::drop_or_restore))
        .route("/review", get(review::show).post(review::mark))
        .route("/audit", get(audit::show))
        .route("/settings", get(settings::show).post(settings::save))
        .route("/join-code", post(settings::set_join_code));
    Router::new().nest("/courses/{course}", routes)
}
