//! What the test binaries `it` and `cases` share.

pub mod corpus;
pub mod grading;
pub mod program;

use std::path::{Path, PathBuf};

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}
