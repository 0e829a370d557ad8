//! Errors that blame the input, which the user can put right. Any other error is a fault of ours.

use lockgrade_sandbox::Refusal;

/// The message names the cause and the fix.
pub(crate) fn refusal(message: impl Into<String>) -> Refusal {
    Refusal { message: message.into() }
}

/// A [`refusal`] from a function that can also fail in other ways.
pub(crate) fn refused(message: impl Into<String>) -> anyhow::Error {
    refusal(message).into()
}
