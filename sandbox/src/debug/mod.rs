//! Gives the places and addresses of a trace the names that the student wrote, from DWARF and the
//! name section.
//!
//! It runs after the verdict and only supplies words, so missing or broken debug information makes
//! an explanation poorer and never changes a result.

mod address_names;
mod functions;
mod names;
mod object;

use lockgrade_checker::explain::{Lesson, Location, Symbols};
use lockgrade_checker::{Site, Trace};

use self::address_names::AddressNames;
use self::functions::Functions;
use self::names::Names;
use crate::build::{Bound, Built};
pub use crate::dwarf::describe_offset;
use crate::dwarf::{self, Function, Tables};
use crate::entry::Binding;
use crate::runtime::WasmGuest;
use crate::wasm::Module;

/// What a module says about its source. Broken debug information counts as none.
pub struct DebugInfo {
    functions: Functions,
    tables: Tables,
    binding: Binding,
}

impl DebugInfo {
    /// The debug information of a mutex.
    pub fn new(built: &Built) -> Self {
        Self::with_binding(built, Binding::of_mutex(&built.entries))
    }

    pub fn of(bound: &Bound) -> Self {
        Self::with_binding(&bound.built, bound.binding.clone())
    }

    fn with_binding(built: &Built, binding: Binding) -> Self {
        let module = Module::skim(&built.wasm);
        let sources = built.sources.iter().filter(|_| built.from_source);
        let sources: Vec<&str> = sources.map(|(name, _)| name.as_str()).collect();
        let tables = dwarf::read(&module, &sources);
        Self { functions: Functions::new(&module), tables, binding }
    }

    /// The innermost line of the student's own files at `site`.
    pub fn location(&self, guest: &WasmGuest, site: Site) -> Option<Location> {
        guest.frames(site).iter().find_map(|frame| self.location_at(frame.offset))
    }

    /// The names for a trace that was played on `guest`.
    pub fn symbols<'a>(&'a self, guest: &'a WasmGuest, trace: &Trace) -> impl Symbols + use<'a> {
        Names { info: self, guest, addresses: AddressNames::new(self, guest, trace) }
    }

    /// Puts a trace that was played on `guest` into the student's terms.
    pub fn lesson(&self, guest: &WasmGuest, trace: &Trace) -> Lesson {
        Lesson::new(trace, &self.symbols(guest, trace))
    }

    fn location_at(&self, offset: u32) -> Option<Location> {
        self.tables.location(self.functions.code_address(offset))
    }

    fn function_at(&self, offset: u32) -> Option<&Function> {
        self.tables.function_at(self.functions.code_address(offset))
    }
}
