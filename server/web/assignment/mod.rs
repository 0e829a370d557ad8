//! The pages of one assignment.

mod handout;
mod leaderboard;
mod policy;
mod policy_form;
mod publish;
mod regrade;
mod student;
mod student_status;
mod verified;
mod work;

use axum::Router;
use axum::routing::{get, post};

use super::{AppState, upload};

pub(super) fn routes() -> Router<AppState> {
    let one = Router::new()
        .route("/", get(work::show).post(work::hand_in).layer(upload::LIMIT))
        .route("/starter", get(handout::starter))
        .route("/folder", get(handout::folder))
        .route("/leaderboard", get(leaderboard::show))
        .route("/policy", get(policy::show).post(policy::save))
        .route("/release", post(policy::release))
        .route("/remove", post(policy::remove))
        .route("/regrade", get(regrade::show).post(regrade::stage).layer(upload::LIMIT))
        .route("/regrade/status", get(regrade::status))
        .route("/regrade/apply", post(regrade::apply))
        .route("/regrade/discard", post(regrade::discard))
        .route("/students/{user}", get(student::show))
        .route("/students/{user}/override", post(student::set_override))
        .route("/students/{user}/extension", post(student::set_extension));
    let publish = get(publish::show).post(publish::publish).layer(upload::LIMIT);
    Router::new()
        .route("/courses/{course}/publish", publish)
        .nest("/courses/{course}/assignments/{assignment}", one)
}
