//! The web service, through HTTP and through Chromium.

mod app;
mod browser;
mod client;

pub use app::{PASSWORD, Setup, TestApp, corpus};
pub use browser::Browser;
pub use client::{Client, Reply};
