//! Source lines and variable names, from DWARF and the name section.

mod atlas;
mod dwarf;
mod files;
mod module;
mod names;
mod object;
mod tables;
mod types;

use lockgrade_checker::lesson::{Lesson, Location, Symbols};
use lockgrade_checker::{Site, Trace};

use self::atlas::Atlas;
use self::module::Module;
use self::names::Names;
use self::tables::{Function, Tables};
use crate::WasmGuest;
use crate::compile::Built;
use crate::entry::EntryPoints;

/// What a module says about its source. Broken debug information counts as none.
pub struct DebugInfo {
    module: Module,
    tables: Tables,
    entries: EntryPoints,
}

impl DebugInfo {
    pub fn new(built: &Built) -> Self {
        let module = Module::read(&built.wasm);
        let sources = built.sources.iter().filter(|_| built.from_source);
        let sources: Vec<&str> = sources.map(|(name, _)| name.as_str()).collect();
        let tables = dwarf::read(&module, &built.wasm, &sources);
        Self { module, tables, entries: built.entries.clone() }
    }

    /// The innermost line of the student's own files at `site`.
    pub fn location(&self, guest: &WasmGuest, site: Site) -> Option<Location> {
        guest.frames(site).iter().find_map(|frame| self.location_at(frame.offset))
    }

    /// The names for a trace that was played on `guest`.
    pub fn symbols<'a>(&'a self, guest: &'a WasmGuest, trace: &Trace) -> impl Symbols + use<'a> {
        Names { info: self, guest, atlas: Atlas::new(self, guest, trace) }
    }

    /// Puts a trace that was played on `guest` into the student's terms.
    pub fn lesson(&self, guest: &WasmGuest, trace: &Trace) -> Lesson {
        Lesson::new(trace, &self.symbols(guest, trace))
    }

    fn location_at(&self, offset: u32) -> Option<Location> {
        self.tables.location(self.module.code_address(offset))
    }

    fn function_at(&self, offset: u32) -> Option<&Function> {
        self.tables.function_at(self.module.code_address(offset))
    }
}

/// The DWARF line of a byte offset in the module, as "file:line".
pub fn describe_offset(wasm: &[u8], offset: u32) -> Option<String> {
    let module = Module::read(wasm);
    let location = dwarf::read(&module, wasm, &[]).location(module.code_address(offset))?;
    Some(location.to_string())
}
