//! Headless Chromium, driven by the `chromedriver` on PATH.

use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, geteuid, kill_process_group};
use serde_json::json;
use tempfile::TempDir;
use thirtyfour::prelude::*;

use super::app::PATIENCE;
use super::{Client, PASSWORD, TestApp};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1280,900",
];

pub struct Browser {
    driver: WebDriver,
    _process: Process,
    _profile: TempDir,
}

/// chromedriver and the browser that it starts, which end together even if a test panics.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = kill_process_group(Pid::from_child(&self.0), Signal::KILL);
        let _ = self.0.wait();
    }
}

impl Process {
    fn start(scratch: &TempDir) -> (Self, u16) {
        let mut command = Command::new("chromedriver");
        command.arg("--port=0").env("TMPDIR", scratch.path()).process_group(0);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut process = Self(child.expect("install the packages chromium and chromium-driver"));
        let mut lines = BufReader::new(process.0.stdout.take().unwrap()).lines();
        let port = lines.by_ref().map_while(Result::ok).find_map(|line| {
            line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
        });
        std::thread::spawn(move || lines.count());
        (process, port.expect("chromedriver did not start"))
    }
}

impl Browser {
    pub async fn start() -> Self {
        Self::with_preferences(json!({})).await
    }

    pub async fn without_scripts() -> Self {
        Self::with_preferences(json!({ "profile.managed_default_content_settings.javascript": 2 }))
            .await
    }

    async fn with_preferences(preferences: serde_json::Value) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let (process, port) = Process::start(&profile);
        let mut capabilities = DesiredCapabilities::chrome();
        capabilities.add_experimental_option("prefs", preferences).unwrap();
        let data = format!("--user-data-dir={}/profile", profile.path().display());
        // Chromium does not start as root with its sandbox on.
        let as_root = geteuid().is_root().then_some("--no-sandbox");
        for flag in FLAGS.into_iter().chain([data.as_str()]).chain(as_root) {
            capabilities.add_arg(flag).unwrap();
        }
        let driver =
            WebDriver::new(format!("http://127.0.0.1:{port}"), capabilities).await.unwrap();
        driver.clone().leak().unwrap();
        Self { driver, _process: process, _profile: profile }
    }

    pub async fn open(&self, app: &TestApp, path: &str) {
        self.goto(format!("{}{path}", app.url)).await.unwrap();
    }

    pub async fn log_in(&self, app: &TestApp, client: &Client) {
        self.log_in_as(app, &client.username).await;
    }

    pub async fn log_in_as(&self, app: &TestApp, username: &str) {
        self.delete_all_cookies().await.unwrap();
        self.open(app, "/login").await;
        self.fill("username", username).await;
        self.fill("password", PASSWORD).await;
        self.press("Log in").await;
        self.wait_for("Log out").await;
    }

    /// Types into the field with this name, or chooses a file for it.
    pub async fn fill(&self, name: &str, text: &str) {
        let field = self.find(By::Name(name)).await.unwrap();
        field.clear().await.unwrap();
        field.send_keys(text).await.unwrap();
    }

    /// Clicks the content's first button or link that starts with these words.
    pub async fn press(&self, words: &str) {
        let path = format!(
            "//main//*[self::button or self::a][starts-with(normalize-space(), '{words}')]"
        );
        self.find(By::XPath(path)).await.unwrap().click().await.unwrap();
    }

    /// Waits until the page shows these words, and returns all of its text.
    pub async fn wait_for(&self, words: &str) -> String {
        let start = Instant::now();
        loop {
            let read = async { self.find(By::Tag("body")).await?.text().await };
            let text = read.await.unwrap_or_default();
            if text.contains(words) {
                return text;
            }
            assert!(start.elapsed() < PATIENCE, "{words:?} never appeared in: {text}");
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    }
}

impl Deref for Browser {
    type Target = WebDriver;

    fn deref(&self) -> &WebDriver {
        &self.driver
    }
}
