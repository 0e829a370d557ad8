//! The assignment format, scoring, the report, and the built-in assignments.

mod assignment;
mod report;

pub use assignment::{Assignment, Files, Invalid, StaffFiles};
pub use report::*;
