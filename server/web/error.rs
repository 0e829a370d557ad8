//! The one error type of the handlers.

use axum::extract::multipart::MultipartError;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use lockgrade_sandbox::limits::SUBMISSION_BYTES;

use crate::course;
use crate::db::is_disk_full;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Error {
    /// Nobody is logged in. It holds the path to come back to.
    LogIn(Option<String>),
    /// It does not exist, or the user may not know that it does.
    NotFound,
    /// A one-time link that no longer works.
    Gone(&'static str),
    Forbidden(String),
    /// The input is unusable. The message names the cause and the fix.
    Rejected(String),
    TooLarge,
    TooMany(String),
    DiskFull,
    /// Ours. It is logged, and the user is told only that it happened.
    Internal(anyhow::Error),
}

impl Error {
    pub fn status(&self) -> StatusCode {
        match self {
            Self::LogIn(_) => StatusCode::UNAUTHORIZED,
            Self::NotFound => StatusCode::NOT_FOUND,
            Self::Gone(_) => StatusCode::GONE,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::Rejected(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Self::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::TooMany(_) => StatusCode::TOO_MANY_REQUESTS,
            Self::DiskFull => StatusCode::INSUFFICIENT_STORAGE,
            Self::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    /// What the user is told.
    pub fn message(&self) -> String {
        match self {
            Self::Forbidden(message) | Self::Rejected(message) | Self::TooMany(message) => {
                message.clone()
            }
            Self::LogIn(_) => {
                "You are not logged in, so nothing was received. Log in and send it again.".into()
            }
            Self::Gone(message) => (*message).into(),
            Self::NotFound => "There is no such page, or it is not yours to see.".into(),
            Self::TooLarge => format!(
                "That is too large, and none of it was kept. A submission may have up to {} MiB.",
                SUBMISSION_BYTES >> 20
            ),
            Self::DiskFull => "The server's disk is full, so this was NOT received. Keep your \
                               file, tell the course staff, and try again later."
                .into(),
            Self::Internal(_) => {
                "Something went wrong on our side. Try again, and tell the course staff if it \
                 keeps happening."
                    .into()
            }
        }
    }

    /// Whether a form should be shown again with this error above what was typed.
    pub fn belongs_on_form(&self) -> bool {
        matches!(self, Self::Rejected(_) | Self::TooLarge | Self::TooMany(_) | Self::DiskFull)
    }
}

/// Plain text, which [`super::layers`] turns into a page outside the API.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        match &self {
            Self::LogIn(Some(path)) => {
                let next: String = url::form_urlencoded::byte_serialize(path.as_bytes()).collect();
                let login =
                    if path == "/" { "/login".into() } else { format!("/login?next={next}") };
                return Redirect::to(&login).into_response();
            }
            Self::Internal(error) => {
                tracing::error!(error = format!("{error:#}"), "request failed")
            }
            _ => {}
        }
        (self.status(), self.message()).into_response()
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        match error.downcast::<course::Error>() {
            Ok(error) => error.into(),
            Err(error) if error.chain().filter_map(|it| it.downcast_ref()).any(is_disk_full) => {
                tracing::error!("the disk is full");
                Self::DiskFull
            }
            Err(error) => Self::Internal(error),
        }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        anyhow::Error::new(error).into()
    }
}

impl From<askama::Error> for Error {
    fn from(error: askama::Error) -> Self {
        Self::Internal(error.into())
    }
}

impl From<course::Error> for Error {
    fn from(error: course::Error) -> Self {
        match error {
            course::Error::Rejected(message) => Self::Rejected(message),
            course::Error::NotFound => Self::NotFound,
            course::Error::Database(error) => error.into(),
            course::Error::Fault(error) => error.into(),
        }
    }
}

impl From<lockgrade_sandbox::Error> for Error {
    fn from(error: lockgrade_sandbox::Error) -> Self {
        match error {
            lockgrade_sandbox::Error::Refused(refusal) => Self::Rejected(refusal.message),
            fault @ lockgrade_sandbox::Error::Fault(_) => Self::Internal(fault.into()),
        }
    }
}

impl From<MultipartError> for Error {
    fn from(error: MultipartError) -> Self {
        if error.status() == StatusCode::PAYLOAD_TOO_LARGE {
            return Self::TooLarge;
        }
        Self::Rejected("The upload broke off, and none of it was kept. Send it again.".into())
    }
}
