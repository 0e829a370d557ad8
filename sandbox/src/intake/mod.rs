//! From what was handed in to a clean set of files.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Error;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// A relative path with `/` separators.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Files exactly as they were handed in. Zips are opened later, in the confined child.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Submission {
    pub files: Vec<File>,
}

impl Submission {
    /// Reads a file or a folder.
    pub fn read(_path: &Path) -> Result<Self, Error> {
        unimplemented!()
    }

    /// Opens zips, drops litter and wrapper folders, and decodes source to UTF-8 with `\n`.
    pub fn unpack(&self) -> Result<Self, Error> {
        unimplemented!()
    }
}
