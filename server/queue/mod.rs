//! The grading queue and its workers.
