//! Running a submission on real threads. The figures are shown once, and are neither kept nor scored.

use askama::Template;
use axum::extract::State;
use axum::response::Response;
use lockgrade_sandbox::native::{Measurement, Run};

use crate::course::results;
use crate::course::view::SubmissionView;
use crate::grading::Bench;
use crate::web::access::Viewing;
use crate::web::page::{Page, Tab, render};
use crate::web::{AppState, Error, Result};

#[derive(Template)]
#[template(path = "submission/bench.html")]
struct BenchPage {
    page: Page,
    view: SubmissionView,
    measurement: Measurement,
}

impl BenchPage {
    fn runs(&self) -> [(&str, &Run); 2] {
        [
            ("This lock", &self.measurement.lock),
            ("The server's pthread mutex", &self.measurement.pthread_mutex),
        ]
    }
}

pub(super) async fn run(viewing: Viewing, State(state): State<AppState>) -> Result<Response> {
    if viewing.view.report.is_none() {
        return Err(Error::Rejected("Only a graded submission can run on real threads.".into()));
    }
    let slot = state.throttles.bench_slot.clone().try_acquire_owned().map_err(|_| {
        Error::TooMany(
            "Another lock is running on real threads. Try again in a few seconds.".into(),
        )
    })?;
    state.throttles.bench.admit(viewing.member.user.id())?;
    let job =
        results::job(&mut *state.db.snapshot().await?, viewing.view.submission.id(), None).await?;
    state.check_source(&job.submission)?;
    let measuring = tokio::task::spawn_blocking(move || {
        let _slot = slot;
        state.grader.run(&Bench::new(job))
    });
    let measurement = measuring.await.map_err(anyhow::Error::new)??;
    let page = viewing.page("On real threads", Tab::Assignments);
    render(&BenchPage { page, view: viewing.view, measurement })
}
