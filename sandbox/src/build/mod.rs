//! Takes a submission through intake, compiling and the search for its entry points.
//!
//! The last two depend on each other's results: only the entry points tell whether code that did
//! not compile was needed, and a refusal from either may call for another build. That back and
//! forth lives here, above both, so that neither has to know the other.

mod from_module;
mod from_source;

use crate::compile::Options;
use crate::entry::EntryPoints;
use crate::naming::{Choice, Role};
use crate::{Error, File, Submission};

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

/// Unpacks the submission and compiles it, unless it is a module already, and finds a mutex in it.
pub fn as_mutex(submission: &Submission, options: &Options) -> Result<Built, Error> {
    let choice = Choice::parse(&options.entry)?;
    let files = submission.unpack()?.files;
    match files.as_slice() {
        [module] if module.is_module() => from_module::accept(module, &choice),
        _ if options.optimized => optimized(&files, choice),
        _ => from_source::build(&files, &choice, false),
    }
}

/// Inlining hides that one lock is a part of another, so the build as typed may have to choose.
fn optimized(files: &[File], choice: Choice) -> Result<Built, Error> {
    match from_source::build(files, &choice, true) {
        Err(Error::Refused(_)) => {
            let as_typed = from_source::build(files, &choice, false)?.entries;
            let choice = choice
                .with(Role::Acquire, &as_typed.acquire.name)
                .with(Role::Release, &as_typed.release.name);
            from_source::build(files, &choice, true)
        }
        outcome => outcome,
    }
}
