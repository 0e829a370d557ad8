//! What a build knows that the code does not show. It travels in a custom section of the module.

use serde::{Deserialize, Serialize};
use wasm_encoder::{CustomSection, Section};

use super::Module;

const SECTION: &str = "lockgrade.facts";

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Facts {
    /// C or C++, compiled without optimising.
    pub as_typed: bool,
    /// The first edition would have built another module from this source.
    pub is_revised: bool,
    /// The source asks for ids that count from 1, as `gettid` gives them.
    pub has_tids: bool,
    /// It never asks for those that count from 0.
    pub has_only_tids: bool,
    /// Where acquire takes a pointer to a node pointer: the size of a node. Otherwise 0.
    pub handle_node_bytes: u32,
    /// A `long` has 32 bits on the machine that the lock was written for.
    pub has_narrow_longs: bool,
}

impl Facts {
    pub(crate) fn of(module: &Module) -> Self {
        let section = module.custom_sections.get(SECTION);
        section.and_then(|json| serde_json::from_slice(json).ok()).unwrap_or_default()
    }

    /// Takes back the facts that the first edition did not act on.
    pub(crate) fn keep_first_edition(wasm: &mut Vec<u8>) {
        Self { as_typed: Self::of(&Module::skim(wasm)).as_typed, ..Self::default() }
            .append_to(wasm);
    }

    /// It replaces any such section that the module has, since a reader keeps the last.
    pub(crate) fn append_to(self, wasm: &mut Vec<u8>) {
        let data = serde_json::to_vec(&self).unwrap_or_default().into();
        CustomSection { name: SECTION.into(), data }.append_to(wasm);
    }
}
