//! One person's browser.

use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use reqwest::RequestBuilder;
use reqwest::multipart::{Form, Part};

use crate::class::PASSWORD;
use crate::timings::Timings;

pub struct Visitor<'a> {
    url: &'a str,
    timings: &'a Timings,
    http: reqwest::Client,
}

impl<'a> Visitor<'a> {
    pub fn new(url: &'a str, timings: &'a Timings) -> anyhow::Result<Self> {
        let http = reqwest::Client::builder()
            .no_proxy()
            .cookie_store(true)
            .redirect(reqwest::redirect::Policy::none())
            .pool_idle_timeout(Duration::from_secs(10))
            .timeout(Duration::from_secs(60));
        Ok(Self { url, timings, http: http.build()? })
    }

    pub async fn get(&self, kind: &'static str, path: &str) -> anyhow::Result<String> {
        self.send(kind, 200, self.http.get(format!("{}{path}", self.url))).await
    }

    pub async fn log_in(&self, username: &str) -> anyhow::Result<()> {
        let form = [("username", username), ("password", PASSWORD)];
        let request = self.http.post(format!("{}/login", self.url)).form(&form);
        self.send("logging in", 303, request).await.map(drop)
    }

    /// Returns the submission's address.
    pub async fn submit(&self, path: &str, source: Vec<u8>) -> anyhow::Result<String> {
        let form = Form::new().part("files", Part::bytes(source).file_name("lock.c"));
        self.send("upload", 303, self.http.post(format!("{}{path}", self.url)).multipart(form))
            .await
    }

    /// Returns where a redirect leads, or else the body.
    async fn send(
        &self,
        kind: &'static str,
        status: u16,
        request: RequestBuilder,
    ) -> anyhow::Result<String> {
        let start = Instant::now();
        let response = request.send().await.context(kind)?;
        ensure!(response.status() == status, "{kind} answered {}", response.status());
        let location = response.headers().get("location").cloned();
        let body = response.text().await?;
        self.timings.add(kind, start.elapsed());
        Ok(location.map_or(Ok(body), |to| to.to_str().map(str::to_owned))?)
    }
}
