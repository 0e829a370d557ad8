//! The `lockgrade` program: command line, web service, storage and queue.
//!
//! The modules are listed in layers, from the top down. None imports from a layer above its own,
//! and there is no circle within a layer.

#![deny(clippy::disallowed_fields)]

// What a user starts.
pub mod cli;
pub mod demo;
mod serve;

// Where work comes in: a request at a time, or a whole class at once.
pub mod batch;
pub mod web;

// The rules and queries of a course, its queue, and the files of other course systems.
pub mod course;
pub mod lms;
pub mod queue;

// Reports and counters, for people to read.
mod metrics;
pub mod present;

// Storing and grading.
pub mod db;
pub mod grading;

// Small things that every layer may use.
mod error;
mod format;
pub mod ids;
mod runtime;

// Old names. Nothing in the layers calls them.
mod released;

#[allow(deprecated)]
pub use released::ops;
