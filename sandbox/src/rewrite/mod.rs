//! Rewrites a module so that it can pause at every shared operation.
//!
//! The result has no access to the student's memory: every load, store, atomic and import is a call
//! of one host function, so none can escape the checker. Its own memory is a [`scratch`] pad, to
//! which a pausing thread unwinds its live values, and from which it rewinds. A paused thread is
//! then plain bytes, which can be compared, stored and resumed any number of times. Binaryen's
//! Asyncify pass pauses wasm in the same way.

mod assemble;
mod emit;
mod ir;
mod layout;
mod liveness;
mod lower;
mod request;
pub(crate) mod scratch;
mod shortcut;

use wasmparser::{Parser, ValidPayload, Validator};

use crate::advice::import_advice;
use crate::wasm::{Module, demangled};
use crate::{Error, dwarf, limits};
pub(crate) use assemble::{ENTER, SCRATCH};
pub(crate) use layout::ModuleLayout;
pub(crate) use request::{Access, Bulk, Request};

/// A place where the rewritten code calls the host or another function, or may trap.
pub(crate) struct SiteInfo {
    pub function: u32,
    /// From the start of the original module.
    pub offset: u32,
    pub request: Request,
    /// The registers that a pause here saves, with their offsets in its frame. The function's
    /// locals are the lowest registers.
    pub saved: Vec<(u32, u32)>,
    /// A frame ends with the number of its site.
    pub frame_size: u32,
}

pub(crate) struct Rewritten {
    pub wasm: Vec<u8>,
    pub sites: Vec<SiteInfo>,
}

/// The export [`ENTER`] of the result takes a position in `roots`. Other functions are dropped,
/// unless those can reach them.
pub(crate) fn rewrite(
    wasm: &[u8],
    module: &Module,
    layout: &ModuleLayout,
    roots: &[u32],
) -> Result<Rewritten, Error> {
    let reachable = module.reachable(roots.iter().copied());
    let mut context = lower::Context { wasm, module, layout, sites: Vec::new(), instructions: 0 };
    let mut bodies = Vec::new();
    let mut validator = Validator::new();
    for payload in Parser::new(0).parse_all(wasm) {
        if let ValidPayload::Func(function, body) =
            validator.payload(&payload.map_err(invalid)?).map_err(invalid)?
            && reachable.contains(&function.index)
        {
            bodies.push(lower::function(
                &mut context,
                function.into_validator(Default::default()),
                &body,
            )?);
        }
    }
    for &function in &reachable {
        let called_indirectly = roots.contains(&function) || layout.table.contains(&Some(function));
        if called_indirectly && module.functions[function as usize].import.is_some() {
            bodies.push(lower::import(&mut context, function)?);
        }
    }
    let mut sites = context.sites;
    let mut saved = 0;
    for body in &bodies {
        saved += liveness::assign_frames(body, &mut sites)?;
        if saved > limits::SAVED_VALUES {
            return Err(too_large(
                "values live across calls and memory accesses",
                limits::SAVED_VALUES,
            ));
        }
    }
    Ok(Rewritten { wasm: assemble::module(layout, &bodies, &sites, roots), sites })
}

pub(crate) fn invalid(error: wasmparser::BinaryReaderError) -> Error {
    Error::refused(format!("the module is not valid wasm ({error}). Build it again."))
}

fn too_large(what: &str, limit: usize) -> Error {
    Error::refused(format!(
        "the lock is too large to check: it has more than {limit} {what}. \
         Remove code that acquire and release do not need."
    ))
}

/// A refusal that starts with the source line of an instruction, where that is known.
pub(crate) fn refusal_at(wasm: &[u8], offset: u32, message: &str) -> Error {
    match dwarf::describe_offset(wasm, offset) {
        Some(place) => Error::refused(format!("{place}: {message}")),
        None => Error::refused(message),
    }
}

fn unknown_import(wasm: &[u8], offset: u32, (module, name): (&str, &str)) -> Error {
    let advice = import_advice(module, name);
    let shown = if module == "env" { demangled(name) } else { format!("{module}.{name}") };
    refusal_at(
        wasm,
        offset,
        &format!("the lock calls `{shown}`, an import that Lockgrade does not provide; {advice}"),
    )
}
