//! The viewer and the scheduler in Chromium.

use serde_json::{Value, json};
use thirtyfour::common::command::FormatRequestData;
use thirtyfour::prelude::*;
use thirtyfour::{RequestData, SessionId};

use super::pages::graded;
use super::{corpus, lockgrade, written};
use crate::web::{Browser, TestApp};

async fn texts(browser: &Browser, selector: &str) -> Vec<String> {
    let mut texts = Vec::new();
    for element in browser.find_all(By::Css(selector)).await.unwrap() {
        texts.push(element.text().await.unwrap().trim().to_owned());
    }
    texts
}

async fn press(browser: &Browser, keys: &[Key]) {
    let steps = browser.find(By::Css(".steps")).await.unwrap();
    for key in keys {
        steps.send_keys(key.clone()).await.unwrap();
    }
}

async fn current_step(browser: &Browser) -> String {
    texts(browser, "tr[aria-current] th").await.remove(0)
}

/// A command of Chromium's DevTools protocol, and its parameters.
#[derive(Debug)]
struct DevTools(&'static str, Value);

impl FormatRequestData for DevTools {
    fn format_request(&self, session: &SessionId) -> RequestData {
        RequestData::new(reqwest::Method::POST, format!("session/{session}/goog/cdp/execute"))
            .add_body(json!({ "cmd": self.0, "params": self.1 }))
    }
}

/// Runs axe-core's rules in both colour schemes, on a desktop and on a phone.
async fn assert_accessible(browser: &Browser) {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/node_modules/axe-core/axe.min.js");
    let axe = std::fs::read_to_string(path).expect("run `npm ci`, which installs axe-core");
    browser.execute(axe, []).await.unwrap();
    for (scheme, width) in [("dark", 375), ("light", 1280)] {
        let media = json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] });
        browser.cmd(DevTools("Emulation.setEmulatedMedia", media)).await.unwrap();
        let screen =
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        browser.cmd(DevTools("Emulation.setDeviceMetricsOverride", screen)).await.unwrap();
        let script = "const { violations } = await axe.run();
            const found = violations.flatMap(rule => rule.nodes.map(node => `${rule.id}: ${node.html}`));
            const page = document.documentElement;
            return page.scrollWidth > page.clientWidth ? [...found, 'the page scrolls sideways'] : found;";
        let found =
            browser.execute(format!("return (async () => {{ {script} }})()"), []).await.unwrap();
        assert_eq!(found.json(), &json!([]), "{scheme}, {width} pixels");
    }
}

#[tokio::test]
async fn a_student_steps_through_a_failure_and_takes_over() {
    let app = TestApp::start().await;
    let assignment = app.publish("spinlock").await;
    let submission = graded(&app, &app.student, &assignment.url(), "bad_check_then_set.c").await;
    let browser = Browser::start().await;
    browser.log_in(&app, &app.student).await;
    browser.open(&app, &submission).await;

    browser.wait_for("Step 1 of 4").await;
    assert_eq!(texts(&browser, "[data-cell]").await[..3], ["acquiring", "idle", "0"]);
    assert_eq!(texts(&browser, ".line.running").await[0], "while (l->busy) {}");
    press(&browser, &[Key::End]).await;
    let inside = "in the critical section";
    assert_eq!(texts(&browser, "[data-cell]").await[..3], [inside, inside, "1"]);
    assert_eq!(texts(&browser, ".line.running").await[0], "l->busy = 1;");
    assert_accessible(&browser).await;
    press(&browser, &[Key::Left, Key::Up, Key::Left, Key::Left, Key::Right]).await;
    assert_eq!(texts(&browser, "[data-cell]").await[..3], ["acquiring", "acquiring", "0"]);

    browser.press("Take over from here").await;
    browser.wait_for("Nothing went wrong in 2 steps").await;
    browser.wait_for("to undo").await;
    for (key, outcome) in [
        ("0", "T0 entered once"),
        ("u", "in 2 steps"),
        ("1", "T1 entered once"),
        ("0", "Both entered"),
    ] {
        browser.active_element().await.unwrap().send_keys(key).await.unwrap();
        browser.wait_for(outcome).await;
        browser.wait_for("to undo").await;
    }
    assert_accessible(&browser).await;

    browser.log_in(&app, &app.ta).await;
    browser.open(&app, &format!("{}/failures", assignment.url())).await;
    browser.wait_for("Step 1 of 4").await;
    assert_accessible(&browser).await;
}

/// Opens what `check --html` writes, from the disk.
async fn open_report(browser: &Browser, lock: &std::path::Path, options: &str) {
    let (_folder, html) = written("report.html", "");
    let output = lockgrade("check", lock, &format!("{options} --html {}", html.display()));
    assert!(output.status <= 1, "{}", output.stderr);
    browser.goto(format!("file://{}", html.display())).await.unwrap();
}

#[tokio::test]
async fn the_single_file_shows_buffers_sleepers_loops_and_charts() {
    let browser = Browser::start().await;
    open_report(
        &browser,
        &corpus("locks/peterson.c"),
        "--threads 2 --memory tso --only mutual_exclusion",
    )
    .await;
    assert!(texts(&browser, "[data-cell^=b]").await.iter().any(|buffer| buffer.ends_with("] = 1")));

    open_report(&browser, &corpus("locks/bad_park_race.c"), "--only progress").await;
    assert!(texts(&browser, "[data-tone=asleep]").await.is_empty());
    press(&browser, &[Key::End]).await;
    assert_eq!(texts(&browser, "[data-tone=asleep]").await, ["acquiring, asleep"]);

    open_report(&browser, &corpus("locks/bad_livelock.c"), "--threads 2 --only progress").await;
    press(&browser, &[Key::End, Key::Right]).await;
    assert_eq!(current_step(&browser).await, texts(&browser, ".looping th").await[0]);
    assert_accessible(&browser).await;

    open_report(&browser, &corpus("locks/ticket.c"), "--assignment ticket").await;
    for chart in
        ["Entries per thread", "Who held the lock: reference", "Cache-line transfers per entry"]
    {
        assert!(
            texts(&browser, "figcaption").await.iter().any(|caption| caption.starts_with(chart)),
            "{chart}"
        );
    }
    assert_accessible(&browser).await;
}

#[tokio::test]
async fn without_scripts_the_tables_tell_everything() {
    let browser = Browser::without_scripts().await;
    open_report(&browser, &corpus("locks/bad_check_then_set.c"), "--only mutual_exclusion").await;
    let text = browser.wait_for("stores 1 in l->busy").await;
    assert!(!text.contains("Next"), "{text}");
    assert_eq!(texts(&browser, "[data-cell]").await.last().unwrap(), "1");

    open_report(&browser, &corpus("locks/ticket.c"), "--assignment ticket").await;
    browser.wait_for("Entries per thread, contended on many CPUs").await;
}

#[tokio::test]
async fn a_students_text_stays_text() {
    let markup = "</pre></script><img src=x onerror=alert(1)>";
    let source = format!(
        "#include <stdio.h>\nvoid lock(int *l) {{ puts(\"{markup}\"); *l = 1; }} // {markup}\nvoid unlock(int *l) {{}}"
    );
    let (_folder, lock) = written("a<img>.c", source);
    let browser = Browser::start().await;
    open_report(&browser, &lock, "--only mutual_exclusion").await;
    assert_eq!(texts(&browser, "samp").await[0], markup);
    assert!(texts(&browser, ".line.running").await[0].ends_with(markup));
    assert!(browser.find_all(By::Tag("img")).await.unwrap().is_empty());
}
