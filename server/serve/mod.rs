//! The running service. It joins the pages, the queue and the database, and adds what an operator
//! needs around them: listeners, logs, health, metrics and a check of the machine.

pub(crate) mod doctor;
mod listener;
mod logs;
mod monitoring;
mod options;
mod proxy;
mod scrape;
mod service;

pub(crate) use logs::LogOptions;
pub(crate) use options::{GraderOptions, ServeOptions};
pub(crate) use service::Service;
