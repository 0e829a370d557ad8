//! From a submission to a wasm module with known entry points.

mod advice;
mod diagnostics;
mod dialect;
mod drivers;
mod from_source;
mod glue;
mod headers;
mod project;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod toolchain;
mod unset;

pub(crate) use advice::{RUST_COMMAND, import_advice};
pub(crate) use toolchain::Toolchain;

use crate::entry::{self, Choice, EntryPoints, Module};
use crate::limits::{self, MIB};
use crate::{Error, File, Submission};

/// How the names of our own headers start, in DWARF and in the compiler's messages.
pub(crate) const HEADER_FOLDER: &str = "/lockgrade/include/";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Entry points chosen by name: (role, name). The roles are init, lock, unlock and trylock.
    pub entry: Vec<(String, String)>,
    /// Compile with -O2 and the real atomic builtins, which announce no memory orders.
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
pub fn build(submission: &Submission, options: &Options) -> Result<Built, Error> {
    let choice = Choice::parse(&options.entry)?;
    let files = submission.unpack()?.files;
    match files.as_slice() {
        [module] if module.is_module() => accept_module(module, &choice),
        _ if options.optimized => optimized(&files, choice),
        _ => from_source::build(&files, &choice, false),
    }
}

/// Inlining hides that one lock is a part of another, so the build as typed may have to choose.
fn optimized(files: &[File], choice: Choice) -> Result<Built, Error> {
    match from_source::build(files, &choice, true) {
        Err(Error::Refused(_)) => {
            let as_typed = from_source::build(files, &choice, false)?;
            from_source::build(files, &choice.with_pair_of(&as_typed.entries), true)
        }
        outcome => outcome,
    }
}

fn accept_module(file: &File, choice: &Choice) -> Result<Built, Error> {
    let name = &file.name;
    if file.bytes.len() > limits::MODULE_BYTES {
        return Err(Error::refused(format!(
            "{name} is larger than {} MiB. Build only the lock, without a standard library.",
            limits::MODULE_BYTES / MIB
        )));
    }
    if wasmparser::Parser::is_component(&file.bytes) {
        return Err(Error::refused(format!(
            "{name} is a WebAssembly component. Hand in a core module, built for \
             wasm32-unknown-unknown."
        )));
    }
    let module = Module::parse(&file.bytes).map_err(|cause| {
        Error::refused(format!(
            "{name} is not a valid WebAssembly module: {cause}. It may have been cut short or \
             changed on its way; build it and hand it in again."
        ))
    })?;
    let mut warnings = Vec::new();
    let entries = entry::find(&module, choice, false, &mut warnings)?;
    if !was_built_with_atomics(&module, &entries) {
        return Err(Error::refused(advice::without_atomics(name)));
    }
    Ok(Built { wasm: file.bytes.clone(), entries, from_source: false, sources: vec![], warnings })
}

/// Without the feature, compilers silently turn atomics into plain loads and stores. A lock such
/// as Peterson's has no atomic instruction either, so the build's own record decides.
fn was_built_with_atomics(module: &Module, entries: &EntryPoints) -> bool {
    let uses_atomics = |function: &u32| module.functions[*function as usize].uses_atomics;
    module.reachable(entries.functions()).iter().any(uses_atomics)
        || match module.sections.get("target_features") {
            Some(features) => {
                let has = |feature: &[u8]| features.windows(feature.len()).any(|w| w == feature);
                has(b"+\x07atomics") && !has(b"-\x0ashared-mem")
            }
            None => module.has_shared_memory,
        }
}
