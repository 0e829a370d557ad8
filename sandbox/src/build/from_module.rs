//! Accepts a module that its author built.

use super::Outcome;
use crate::entry::{self, Binding};
use crate::limits::{self, MIB};
use crate::naming::Choice;
use crate::wasm::{Facts, Module};
use crate::{Error, File, advice};

pub(super) fn accept(file: &File, choice: &Choice) -> Result<Outcome, Error> {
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
    if module.has_wide_memory() {
        return Err(Error::refused(format!(
            "{name} must have one 32-bit memory. Build it for wasm32."
        )));
    }
    let found = entry::find(&module, choice, None)?;
    if !was_built_with_atomics(&module, &found.binding) {
        return Err(Error::refused(advice::without_atomics(name)));
    }
    let facts = Facts { handle_node_bytes: found.handle_node_bytes, ..Facts::default() };
    Ok(Outcome::new(file.bytes.clone(), facts, found, None))
}

/// Without the feature, compilers silently turn atomics into plain loads and stores. A lock such
/// as Peterson's has no atomic instruction either, so the build's own record decides.
fn was_built_with_atomics(module: &Module, binding: &Binding) -> bool {
    let uses_atomics = |function: &u32| module.functions[*function as usize].uses_atomics;
    module.reachable(binding.functions()).iter().any(uses_atomics)
        || match module.custom_sections.get("target_features") {
            Some(features) => {
                let has = |feature: &[u8]| features.windows(feature.len()).any(|w| w == feature);
                has(b"+\x07atomics") && !has(b"-\x0ashared-mem")
            }
            None => module.has_shared_memory(),
        }
}
