//! A report as HTML.

use askama::Template;
use base64::Engine;
use lockgrade_assignments::Report;
use sha2::{Digest, Sha256};

use super::benchmarks::{self, Section, Table};
use super::outline::{Failure, Outline};
use super::viewer::Viewer;
use super::wording::{self, Prose};
use crate::ids::SubmissionId;

const STYLE: &str =
    concat!(include_str!("../../static/style.css"), include_str!("../../static/viewer.css"));
const SCRIPT: &str = include_str!("../../static/viewer.js");

#[derive(Template)]
#[template(path = "report/report.html")]
struct Fragment<'a> {
    report: &'a Report,
    submission: Option<SubmissionId>,
    outline: &'a Outline<'a>,
    failures: Vec<(&'a Failure<'a>, Viewer<'a>)>,
    benchmarks: Option<(Table, Vec<String>, Vec<Section>)>,
}

#[derive(Template)]
#[template(path = "report/standalone.html")]
struct Standalone<'a> {
    title: &'a str,
    report: &'a Report,
    body: String,
    policy: String,
}

/// The report as part of a page. Given the submission's id, failures link to the scheduler.
pub fn html_fragment(report: &Report, submission: Option<SubmissionId>) -> askama::Result<String> {
    let outline = Outline::new(report);
    let failures = outline.failures.iter().map(|failure| {
        let viewer =
            Viewer::new(format!("failure {}", failure.number), failure.lesson, &report.sources);
        match (submission, &failure.check.schedule) {
            (Some(id), Some(schedule)) => (failure, viewer.branching(id, schedule)),
            _ => (failure, viewer),
        }
    });
    let benchmarks =
        report.benchmarks.as_ref().filter(|measured| !measured.submission.runs.is_empty());
    let benchmarks = benchmarks.map(|measured| {
        (
            benchmarks::overview(measured),
            benchmarks::troubles(measured),
            benchmarks::sections(measured),
        )
    });
    Fragment { report, submission, outline: &outline, failures: failures.collect(), benchmarks }
        .render()
}

/// The report as one HTML file that needs nothing else, and may load nothing else.
pub fn standalone(report: &Report, title: &str) -> askama::Result<String> {
    let hash = |text: &str| base64::engine::general_purpose::STANDARD.encode(Sha256::digest(text));
    let policy = format!(
        "default-src 'none'; style-src 'sha256-{}'; script-src 'sha256-{}'",
        hash(STYLE),
        hash(SCRIPT)
    );
    Standalone { title, report, body: html_fragment(report, None)?, policy }.render()
}
