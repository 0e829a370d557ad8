//! What every handler can reach.

use std::sync::Arc;

use lockgrade_sandbox::Submission;
use url::Url;

use super::passwords::Passwords;
use super::throttle::Throttles;
use super::{Error, Result};
use crate::course::submissions::{self, Accepted, Handin};
use crate::course::{accounts, links};
use crate::db::Db;
use crate::grading::Grader;
use crate::queue::Waker;

#[derive(Clone, Debug)]
pub struct Settings {
    /// Where people reach the service. Links start with it, and https makes cookies `Secure`.
    pub url: Url,
    /// `Err` says why only `.wasm` is taken, and how to enable source.
    pub source_uploads: std::result::Result<(), String>,
}

impl Settings {
    pub fn is_secure(&self) -> bool {
        self.url.scheme() == "https"
    }

    /// The whole address of a path such as `/join`.
    pub fn link(&self, path: &str) -> String {
        format!("{}{path}", self.url.origin().ascii_serialization())
    }
}

#[derive(Clone)]
pub struct AppState {
    pub db: Db,
    pub queue: Waker,
    pub grader: Grader,
    pub settings: Arc<Settings>,
    pub(crate) passwords: Passwords,
    pub(super) throttles: Arc<Throttles>,
}

impl AppState {
    pub fn new(db: Db, queue: Waker, grader: Grader, settings: Settings) -> Self {
        let settings = Arc::new(settings);
        Self { db, queue, grader, settings, passwords: Passwords::new(), throttles: Arc::default() }
    }

    /// Refuses source that this server cannot compile, or cannot compile safely.
    pub fn check_source(&self, files: &Submission) -> Result<()> {
        match &self.settings.source_uploads {
            Err(reason) if files.has_source() => Err(Error::Rejected(format!(
                "This server takes only compiled .wasm modules, and this cost you no attempt. \
                 To take source, its operator must act on this: {reason}"
            ))),
            _ => Ok(()),
        }
    }

    /// The submission and its job are on disk when this returns.
    pub async fn submit(&self, handin: &Handin<'_>) -> Result<Accepted> {
        self.check_source(handin.files)?;
        let mut tx = self.db.write().await?;
        let accepted = submissions::accept(&mut tx, handin).await?;
        tx.commit().await?;
        self.queue.wake();
        Ok(accepted)
    }
}

/// The one-time address that creates the first instructor, while there is none.
pub async fn setup_link(state: &AppState) -> anyhow::Result<Option<String>> {
    if accounts::exist(&mut *state.db.snapshot().await?).await? {
        return Ok(None);
    }
    let mut tx = state.db.write().await?;
    let path = links::for_setup(&mut tx).await?;
    tx.commit().await?;
    Ok(Some(state.settings.link(&path)))
}
