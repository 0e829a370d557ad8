//! Why a change to a course did not happen.

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The message is for the user, and names the cause and the fix.
    #[error("{0}")]
    Rejected(String),
    /// It does not exist, or the user may not know that it does.
    #[error("not found")]
    NotFound,
    #[error(transparent)]
    Database(#[from] sqlx::Error),
    #[error(transparent)]
    Fault(#[from] anyhow::Error),
}

impl Error {
    pub fn rejected(message: impl Into<String>) -> Self {
        Self::Rejected(message.into())
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::Fault(anyhow::Error::new(error).context("a stored record is unreadable"))
    }
}
