//! Courses, their people and their policies.
