//! The assignment format, scoring, the report, and the built-in assignments.

mod assignment;
mod built_in;
mod cap;
mod environment;
mod files;
mod handout;
mod report;
mod rubric;
mod score;
mod stored;
mod task;
#[cfg(test)]
mod tests;
mod validate;
mod words;

pub use assignment::{Assignment, REFERENCE_FIGURES, StaffFiles};
pub use environment::Environment;
pub use files::{Files, Invalid};
pub use report::*;
pub use rubric::Trial;
pub use score::{Evidence, Warning};
pub use task::lack_of;
