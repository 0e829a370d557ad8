//! The `lockgrade` program: command line, web service, storage and queue.

pub mod batch;
pub mod cli;
pub mod course;
pub mod db;
pub mod demo;
pub mod grading;
pub mod lms;
pub mod ops;
pub mod present;
pub mod queue;
pub mod web;
