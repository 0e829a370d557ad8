//! The integration tests, in one binary because linking wasmtime is slow.

mod batch;
mod engine;
mod grading;
mod intake;
mod lessons;
mod ops;
mod web;
