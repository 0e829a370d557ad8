//! The kernels that a lock may be written for.

use serde::{Deserialize, Serialize};

/// Whose headers and scheduler a lock is built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Environment {
    Xv6,
    Pintos,
    Os161,
    Pebbles,
    /// No kernel's, whatever the code's includes suggest.
    None,
}

impl Environment {
    pub const ALL: &[Self] = &[Self::Xv6, Self::Pintos, Self::Os161, Self::Pebbles, Self::None];

    /// As a rubric and `--environment` spell it.
    pub fn id(self) -> String {
        crate::words::id(&self)
    }
}
