//! Courses, their people and their policies.
//!
//! Functions here take a connection, so that callers choose what shares a transaction.

pub mod accounts;
pub mod assignments;
pub mod audit;
pub mod calendar;
pub mod courses;
mod error;
pub mod grades;
pub mod links;
mod membership;
pub mod people;
pub mod policy;
pub mod results;
pub mod secret;
pub mod submissions;
pub mod text;
pub mod view;

pub use accounts::User;
pub use courses::Course;
pub use error::{Error, Result};
pub use membership::{Membership, Role};
