//! Courses, their people and their policies.
//!
//! Functions here take a connection, so that callers choose what shares a transaction.

pub mod accounts;
pub mod adjustments;
pub mod assignments;
pub mod audit;
pub mod calendar;
pub(crate) mod comments;
pub mod courses;
pub(crate) mod dashboard;
mod error;
pub(crate) mod failures;
pub mod grades;
pub(crate) mod jobs;
pub(crate) mod leaderboard;
pub mod links;
mod membership;
pub mod people;
pub mod policy;
pub mod regrades;
pub mod results;
pub(crate) mod review;
pub mod secret;
pub(crate) mod statistics;
pub mod submissions;
pub mod text;
pub mod tokens;
pub mod view;

pub use accounts::User;
pub use courses::Course;
pub use error::{Error, Result};
pub use membership::{Membership, Role};
