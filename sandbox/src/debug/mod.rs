//! Gives the places and addresses of a trace the names that the student wrote, from DWARF and the
//! name section.
//!
//! It runs after the search. Missing or broken debug information makes an explanation poorer, and
//! leaves a `long` counter in a 32-bit module to be judged as the 32 bits that it has there.

mod address_names;
mod functions;
mod names;
mod object;

use lockgrade_checker::explain::{Lesson, Location, Symbols};
use lockgrade_checker::{Site, Span, Trace};

use self::address_names::{AddressNames, performed};
use self::functions::Functions;
use self::names::Names;
use crate::build::{Bound, Built};
pub use crate::dwarf::describe_offset;
use crate::dwarf::{self, Function, Tables, Want};
use crate::entry::Binding;
use crate::naming::SERVICES;
use crate::runtime::WasmGuest;
use crate::wasm::{Facts, Module};

/// Part of the path of `Box`, `Vec` and the like.
const RUST_ALLOC: &str = "library/alloc/";

/// What a module says about its source. Broken debug information counts as none.
pub struct DebugInfo {
    functions: Functions,
    tables: Tables,
    binding: Binding,
    facts: Facts,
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
        Self { functions: Functions::new(&module), tables, binding, facts: Facts::of(&module) }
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

    /// Whether the trace stores numbers that are about to wrap at 32 bits, and all of them in
    /// variables of type `long`, which has 64 bits on the machine that the lock is for.
    pub fn only_longs_wrap(&self, guest: &WasmGuest, trace: &Trace) -> bool {
        let names = AddressNames::new(self, guest, trace);
        let is_long = |span: Span| {
            let ty = names.part(span.address, Want::Scalar(4)).and_then(|part| part.ty);
            ty.is_some_and(|ty| self.tables.types.is_long(ty))
        };
        let writes = trace.steps.iter().filter_map(performed);
        let writes = writes.filter_map(|performed| performed.op.span().zip(performed.wrote));
        let mut wrapping = writes.filter(|&(_, value)| is_about_to_wrap(value)).peekable();
        !self.facts.has_narrow_longs
            && wrapping.peek().is_some()
            && wrapping.all(|(span, _)| is_long(span))
    }

    /// The outermost function of a kernel or a library between `site` and the student's own code.
    fn service(&self, guest: &WasmGuest, site: Site) -> Option<String> {
        let frames = guest.frames(site);
        let called = frames.iter().take_while(|frame| self.location_at(frame.offset).is_none());
        let services = called.filter_map(|frame| {
            let id = self.function_at(frame.offset)?.id;
            let file = self.tables.origins(id).find_map(|one| one.file.as_deref())?;
            let name = self.tables.origins(id).find_map(|one| one.name.as_deref())?;
            let is_service =
                file.contains(SERVICES.trim_start_matches('/')) || file.contains(RUST_ALLOC);
            let name = name.trim_start_matches("__lockgrade_");
            is_service.then(|| dwarf::printable(name.split('<').next().unwrap_or(name)))
        });
        services.last()
    }

    fn location_at(&self, offset: u32) -> Option<Location> {
        self.tables.location(self.functions.code_address(offset))
    }

    fn function_at(&self, offset: u32) -> Option<&Function> {
        self.tables.function_at(self.functions.code_address(offset))
    }
}

/// Just below 2^31 or 2^32. The last number is left out, since -1 often means "nobody".
fn is_about_to_wrap(value: u64) -> bool {
    value >> 32 == 0 && (0x7fff_ff00..0x7fff_ffff).contains(&(value & 0x7fff_ffff))
}
