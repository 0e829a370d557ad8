//! The web service, through HTTP and through Chromium.

mod accounts;
mod app;
mod browser;
mod chromium;
mod client;
mod commands;
mod dashboard;
mod fixtures;
mod guards;
mod hidden;
mod links;
mod policy;
mod regrades;
mod released;
mod routes;
mod uploads;

pub use app::{PASSWORD, Setup, TestApp, corpus};
pub use browser::Browser;
pub use client::{Client, Reply};
