//! The page on which a student picks the next thread.
//!
//! It keeps no state: the address holds the schedule, and each request replays it in the sandbox.

use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use askama::Template;
use axum::Extension;
use axum::extract::{Query, State};
use axum::response::Response;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use lockgrade_assignments::Report;
use lockgrade_checker::lesson::Choice;
use lockgrade_checker::{Scenario, Schedule};
use lockgrade_sandbox::confine::Cancel;
use serde::Deserialize;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use crate::course::results;
use crate::course::view::SubmissionView;
use crate::grading::{Play, Played, Script};
use crate::ids::UserId;
use crate::present::{self, Prose, Viewer};
use crate::web::access::Viewing;
use crate::web::page::{Page, Tab, render_as};
use crate::web::{AppState, Error, Result};

/// What one person may run at once; the allowance then comes back at the same rate a minute.
const RUNS_A_MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();
/// A slow run counts once more for each of these, so that nobody can keep the slots to themselves.
const RUN_LENGTH: Duration = Duration::from_millis(500);
/// Runs in the sandbox at one time, for the whole server, so that grading keeps its cores.
const SLOTS: usize = 2;
/// The longest wait for a slot, and the longest run.
const TIMEOUT: Duration = Duration::from_secs(12);

pub(super) struct Limits {
    by_user: Arc<DefaultKeyedRateLimiter<UserId>>,
    slots: Arc<Semaphore>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            by_user: Arc::new(RateLimiter::keyed(Quota::per_minute(RUNS_A_MINUTE))),
            slots: Arc::new(Semaphore::new(SLOTS)),
        }
    }
}

#[derive(Deserialize)]
pub(super) struct Position {
    #[serde(default)]
    schedule: String,
    /// Follow only so many of the schedule's steps.
    steps: Option<u64>,
}

#[derive(Template)]
#[template(path = "report/drive.html")]
struct DrivePage<'a> {
    page: Page,
    view: &'a SubmissionView,
    run: Option<Run<'a>>,
    typed: &'a str,
    /// The scenarios that the viewer may know of: a name, and an empty schedule.
    starts: Vec<(String, String)>,
}

struct Run<'a> {
    played: &'a Played,
    viewer: Viewer<'a>,
}

impl DrivePage<'_> {
    fn url(&self, schedule: &str) -> String {
        present::drive_url(self.view.submission.id(), schedule)
    }
}

impl Run<'_> {
    fn choices(&self) -> Vec<(u8, Vec<&Choice>)> {
        let of =
            |thread| self.played.next.iter().filter(|choice| choice.thread == thread).collect();
        (0..self.played.scenario.threads).map(|thread| (thread, of(thread))).collect()
    }
}

pub(super) async fn show(
    viewing: Viewing,
    State(state): State<AppState>,
    Extension(limits): Extension<Arc<Limits>>,
    Query(position): Query<Position>,
) -> Result<Response> {
    let view = &viewing.view;
    // The report has lost its hidden scenarios, so it is the only source of scenarios here.
    let scenarios = view.report.as_ref().map(scenarios).ok_or_else(|| {
        Error::Rejected("Only a submission that has been graded can be run step by step.".into())
    })?;
    let mut page = viewing.page("Be the scheduler", Tab::Assignments);
    let scenario = scenarios.first().copied().unwrap_or_default();
    let played = match play(&state, &limits, &viewing, scenario, &position).await {
        Ok(played) => Some(played),
        Err(error) => {
            page = page.failed(error)?;
            None
        }
    };
    let run = played.as_ref().map(|played| {
        let viewer = Viewer::new("this run".into(), &played.lesson, &played.sources);
        Run { played, viewer: viewer.branching(view.submission.id(), &played.schedule).at_end() }
    });
    let typed = played.as_ref().map_or(&position.schedule, |played| &played.schedule);
    let start = |scenario: &Scenario| {
        (present::scenario(scenario), Schedule::new(*scenario, &[]).to_string())
    };
    let starts = scenarios.iter().map(start).collect();
    render_as(page.status(), &DrivePage { page, view, run, typed, starts })
}

/// The report's scenarios, of those that a driver could tell apart the first.
fn scenarios(report: &Report) -> Vec<Scenario> {
    let mut scenarios: Vec<Scenario> = Vec::new();
    for check in &report.checks {
        if scenarios
            .iter()
            .all(|known| present::scenario(known) != present::scenario(&check.scenario))
        {
            scenarios.push(check.scenario);
        }
    }
    scenarios
}

async fn play(
    state: &AppState,
    limits: &Limits,
    viewing: &Viewing,
    scenario: Scenario,
    position: &Position,
) -> Result<Played> {
    let allowance = limits.by_user.clone();
    let user = viewing.member.user.id();
    allowance.check_key(&user).map_err(|_| {
        Error::TooMany(format!(
            "You may take {RUNS_A_MINUTE} steps a minute, or fewer if they are slow. Wait a few \
             seconds, then reload: your schedule is kept."
        ))
    })?;
    let id = viewing.view.submission.id();
    let job = results::job(&mut *state.db.read().acquire().await?, id, None).await?;
    let play = Play {
        context: job.options.context(job.assignment.as_ref()),
        kind: job.options.kind(job.assignment.as_ref()),
        entry: job.options.entry_points(job.assignment.as_ref()),
        submission: job.submission,
        scenario,
        script: Script::Schedule { text: position.schedule.clone(), steps: position.steps },
        folded: true,
    };

    let busy =
        || Error::TooMany("The server is busy. Reload in a moment: your schedule is kept.".into());
    let slot = timeout(TIMEOUT, limits.slots.clone().acquire_owned()).await;
    let slot = slot.ok().and_then(Result::ok).ok_or_else(busy)?;
    let cancel = CancelOnDrop(Cancel::default());
    let grader = state.grader.with_cancel(cancel.0.clone());
    let running = tokio::task::spawn_blocking(move || {
        let _slot = slot;
        let start = Instant::now();
        let played = grader.run(&play);
        for _ in 0..start.elapsed().div_duration_f32(RUN_LENGTH) as u32 {
            // An empty allowance stays empty.
            let _ = allowance.check_key(&user);
        }
        played
    });
    let finished = timeout(TIMEOUT, running).await.map_err(|_| {
        Error::TooMany(format!(
            "This run took more than {} seconds. Try again, shorten the schedule, or follow it \
             with lockgrade run.",
            TIMEOUT.as_secs()
        ))
    })?;
    Ok(finished.map_err(anyhow::Error::new)??)
}

/// Ends the child when the time is up or the browser has gone.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
