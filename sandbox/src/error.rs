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
        Self::Refused(Refusal { message: without_our_names(message.into()) })
    }

    pub fn fault(cause: impl std::fmt::Display) -> Self {
        Self::Fault(cause.to_string())
    }
}

/// A compiler's message may name what is behind one of our macros. Without its prefix, that is
/// the name that the student wrote.
fn without_our_names(message: String) -> String {
    const PREFIXES: [&str; 7] = [
        "__unused_",
        "__lockgrade_",
        "__LOCKGRADE_",
        "__lg_",
        "__2::",
        "__1::",
        "/lockgrade/include/",
    ];
    PREFIXES.iter().fold(message, |message, prefix| message.replace(prefix, ""))
}
