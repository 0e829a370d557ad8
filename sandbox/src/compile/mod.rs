//! From a submission to a wasm module with known entry points.

use crate::entry::EntryPoints;
use crate::{Error, Submission};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Entry points chosen by name: (role, name).
    pub entry: Vec<(String, String)>,
    pub optimized: bool,
}

#[derive(Clone, Debug)]
pub struct Built {
    pub wasm: Vec<u8>,
    pub entries: EntryPoints,
    /// We compiled it, so its atomics announce their memory orders.
    pub from_source: bool,
    /// The student's source files as (name, text), under the names that DWARF gives them.
    pub sources: Vec<(String, String)>,
    pub warnings: Vec<String>,
}

/// Unpacks the submission and compiles it, unless it is a module already.
pub fn build(_submission: &Submission, _options: &Options) -> Result<Built, Error> {
    unimplemented!()
}

/// What to write instead of calling something that the machine does not have.
pub(crate) fn import_advice(_module: &str, _name: &str) -> String {
    "define it in your own files".into()
}
