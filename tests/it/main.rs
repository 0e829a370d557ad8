//! The integration tests, in one binary because linking wasmtime is slow.
//!
//! A test that is made from a file or a row, or that may have to skip, belongs in `tests/cases`.

mod batch;
mod engine;
mod grading;
mod intake;
mod lessons;
mod ops;
#[allow(dead_code, reason = "`tests/cases` uses the rest")]
#[path = "../support/mod.rs"]
mod support;
mod web;
