//! Builds C and C++, and finds the entry points in the result.

use lockgrade_checker::{Entry, Kind};

use super::Outcome;
use crate::compile::{Compiler, Target};
use crate::naming::Choice;
use crate::wasm::Module;
use crate::{Error, File, entry};

type Sources = [(String, String)];

pub(super) fn texts(files: &[File]) -> Vec<(String, String)> {
    let text = |file: &File| (file.name.clone(), String::from_utf8_lossy(&file.bytes).into_owned());
    files.iter().map(text).collect()
}

pub(super) fn build(files: &[File], choice: &Choice, optimized: bool) -> Result<Outcome, Error> {
    let sources = texts(files);
    let mut compiler = Compiler::open(&sources)?;
    let for_branches = |compiler: &mut Compiler, is_x86| {
        attempt(compiler, &sources, choice, Target { optimized, is_x86 })
    };
    // The x86 branches are the ones that the author ran. If they hold real assembly, the
    // portable ones will do, provided that each exists.
    match for_branches(&mut compiler, true) {
        Err(refusal @ Error::Refused(_)) if compiler.has_portable_branches() => {
            for_branches(&mut compiler, false)
                .map_err(|other| if let Error::Fault(_) = other { other } else { refusal })
        }
        outcome => outcome,
    }
}

fn attempt(
    compiler: &mut Compiler,
    sources: &Sources,
    choice: &Choice,
    target: Target,
) -> Result<Outcome, Error> {
    let linked = compiler.link(choice, target)?;
    let module = Module::parse(&linked.wasm).map_err(|cause| {
        Error::refused(format!("the source compiles to a module that is not valid: {cause}"))
    })?;
    let mut found = entry::find(&module, choice, Some(&linked.source_names()))
        .map_err(|failure| linked.explain_missing_lock(failure))?;
    // A schedule replays on the build for its kind, so a mutex must get that very module.
    if found.binding.kind == Kind::Mutex && linked.has_other_kinds() {
        return attempt(compiler, sources, &choice.clone().with_kind(Kind::Mutex), target);
    }
    let functions: Vec<_> = found.binding.functions().collect();
    let name = &found.binding.get_or_first(Entry::Acquire).name;
    found.warnings.extend(linked.check_complete(&module, &functions, name)?);
    Ok(Outcome::new(linked.wasm, found, Some(sources)))
}
