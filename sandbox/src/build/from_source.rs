//! Builds C and C++, and finds the entry points in the result.

use super::Built;
use crate::compile::{Compiler, Linked, Target};
use crate::naming::Choice;
use crate::wasm::Module;
use crate::{Error, File, entry};

pub(super) fn build(files: &[File], choice: &Choice, optimized: bool) -> Result<Built, Error> {
    let text = |file: &File| (file.name.clone(), String::from_utf8_lossy(&file.bytes).into_owned());
    let sources: Vec<_> = files.iter().map(text).collect();
    let mut compiler = Compiler::open(&sources)?;
    let attempt = |compiler: &mut Compiler, is_x86| {
        finish(compiler.link(choice, Target { optimized, is_x86 })?, choice, &sources)
    };
    // The x86 branches are the ones that the author ran. If they hold real assembly, the
    // portable ones will do, provided that each exists.
    match attempt(&mut compiler, true) {
        Err(refusal @ Error::Refused(_)) if compiler.has_portable_branches() => {
            attempt(&mut compiler, false)
                .map_err(|other| if let Error::Fault(_) = other { other } else { refusal })
        }
        outcome => outcome,
    }
}

fn finish(linked: Linked, choice: &Choice, sources: &[(String, String)]) -> Result<Built, Error> {
    let module = Module::parse(&linked.wasm).map_err(|cause| {
        Error::refused(format!("the source compiles to a module that is not valid: {cause}"))
    })?;
    let mut warnings = Vec::new();
    let entries = entry::find(&module, choice, true, &mut warnings)
        .map_err(|failure| linked.explain_missing_lock(failure))?;
    let functions: Vec<_> = entries.functions().collect();
    warnings.extend(linked.check_complete(&module, &functions, &entries.acquire.name)?);
    Ok(Built { wasm: linked.wasm, entries, from_source: true, sources: sources.to_vec(), warnings })
}
