//! An assignment: a rubric, a handout, starter code and solutions.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// Contents by relative path, with `/` separators.
pub type Files = BTreeMap<String, Vec<u8>>;

/// The assignment is unusable. The message names the file, the line and the fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub(crate) String);

/// Serialises as all its files, the reference among them: store it, never show it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Assignment(Files);

/// What students must never see.
pub struct StaffFiles<'a>(&'a Assignment);

impl Assignment {
    /// In teaching order.
    pub fn built_ins() -> Vec<Self> {
        unimplemented!()
    }
    pub fn built_in(_name: &str) -> Option<Self> {
        unimplemented!()
    }
    /// A built-in's name, or else a folder.
    pub fn find(_name_or_folder: &Path) -> Result<Self, Invalid> {
        unimplemented!()
    }
    pub fn read(_folder: &Path) -> Result<Self, Invalid> {
        unimplemented!()
    }
    /// Wrapper folders and litter are dropped, so a zip's entries will do.
    pub fn from_files(_files: Files) -> Result<Self, Invalid> {
        unimplemented!()
    }
    pub fn name(&self) -> &str {
        unimplemented!()
    }
    pub fn title(&self) -> &str {
        unimplemented!()
    }
    pub fn summary(&self) -> &str {
        unimplemented!()
    }
    /// A hash of the files.
    pub fn version(&self) -> &str {
        unimplemented!()
    }
    pub fn max_score(&self) -> f64 {
        unimplemented!()
    }
    pub fn has_hidden(&self) -> bool {
        unimplemented!()
    }
    /// Markdown.
    pub fn handout(&self) -> &str {
        unimplemented!()
    }
    /// What earns points, as (title, points). Hidden items are left out.
    pub fn outline(&self) -> Vec<(String, f64)> {
        unimplemented!()
    }
    pub fn starter(&self) -> Files {
        unimplemented!()
    }
    pub fn staff_only(&self) -> StaffFiles<'_> {
        StaffFiles(self)
    }
}

impl StaffFiles<'_> {
    pub fn reference(&self) -> Files {
        unimplemented!()
    }
    /// The typical wrong solutions, by name.
    pub fn wrong_solutions(&self) -> BTreeMap<String, Files> {
        unimplemented!()
    }
    pub fn all(&self) -> &Files {
        &self.0.0
    }
}
