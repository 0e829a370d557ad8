//! The two ways in which a submission gets no verdict.

use serde::{Deserialize, Serialize};

/// The input is unusable. The message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// Ours, never the student's: it is retried, and never becomes a score.
    #[error("{0}")]
    Fault(String),
}

impl Error {
    pub fn refused(message: impl Into<String>) -> Self {
        Self::Refused(Refusal { message: message.into() })
    }

    pub fn fault(cause: impl std::fmt::Display) -> Self {
        Self::Fault(cause.to_string())
    }
}
