//! The names that a release made public and that have since moved.

/// The former name of [`crate::FastForward`].
#[deprecated(note = "use `FastForward`")]
pub type Pilot = crate::FastForward;

/// The former name of [`crate::explain`].
#[deprecated(note = "use `explain`")]
pub mod lesson {
    pub use crate::explain::*;
}
