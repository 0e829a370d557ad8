//! Rewrites a module so that it can pause at every shared operation.
//!
//! The result has no access to the student's memory: every load, store, atomic and import is a call
//! of one host function, so none can escape the checker. Its own memory is a [`scratch`] pad, to
//! which a pausing thread unwinds its live values, and from which it rewinds. A paused thread is
//! then plain bytes, which can be compared, stored and resumed any number of times. Binaryen's
//! Asyncify pass pauses wasm in the same way.

mod arithmetic;
mod assemble;
mod bounds;
mod counting;
mod emit;
mod ending;
mod ir;
mod layout;
mod liveness;
mod lower;
mod request;
pub(crate) mod scratch;
mod shadow;
mod shortcut;
mod values;

use wasmparser::{Parser, ValidPayload, Validator};

use crate::advice::import_advice;
use crate::wasm::{Module, demangled};
use crate::{Error, dwarf, limits};
pub(crate) use arithmetic::{Arithmetic, Operator};
pub(crate) use assemble::{ENTER, SCRATCH};
pub(crate) use counting::{Constants, ROUND_NUMBER};
pub(crate) use layout::ModuleLayout;
pub(crate) use request::{Access, BOUNDS_HANDLER, Bulk, Decision, Request};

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

impl SiteInfo {
    fn new(function: u32, offset: u32, request: Request) -> Self {
        Self { function, offset, request, saved: Vec::new(), frame_size: 4 }
    }
}

pub(crate) struct Rewritten {
    pub wasm: Vec<u8>,
    pub sites: Vec<SiteInfo>,
    pub constants: Constants,
}

/// The export [`ENTER`] of the result takes a position in `roots`. Other functions are dropped,
/// unless those can reach them. `as_typed` says that no optimiser has been at the code.
pub(crate) fn rewrite(
    wasm: &[u8],
    module: &Module,
    layout: &ModuleLayout,
    roots: &[u32],
    as_typed: bool,
) -> Result<Rewritten, Error> {
    let reachable = module.reachable(roots.iter().copied());
    let mut context = lower::Context {
        wasm,
        module,
        layout,
        sites: Vec::new(),
        instructions: 0,
        shadow_sites: 0,
    };
    let mut constants = Constants::default();
    let mut bodies = Vec::new();
    let mut validator = Validator::new();
    for payload in Parser::new(0).parse_all(wasm) {
        if let ValidPayload::Func(function, body) =
            validator.payload(&payload.map_err(invalid)?).map_err(invalid)?
            && reachable.contains(&function.index)
        {
            let body =
                lower::function(&mut context, function.into_validator(Default::default()), &body)?;
            bodies.push(instrument(&mut context, body, as_typed, &mut constants));
        }
    }
    for &function in &reachable {
        let called_indirectly = roots.contains(&function) || layout.table.contains(&Some(function));
        if called_indirectly && module.functions[function as usize].import.is_some() {
            let body = lower::import(&mut context, function)?;
            bodies.push(instrument(&mut context, body, as_typed, &mut constants));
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
    Ok(Rewritten { wasm: assemble::module(layout, &bodies, &sites, roots), sites, constants })
}

/// Analyses the body that was lowered last, and gives it its shadows.
fn instrument<'a>(
    context: &mut lower::Context,
    mut body: ir::Body<'a>,
    as_typed: bool,
    constants: &mut Constants,
) -> ir::Body<'a> {
    let values = values::Values::of(&body, &context.sites, context.layout.stack_pointer());
    constants.add(&values);
    if as_typed {
        bounds::tighten(&mut body, &values);
    }
    let marks = shadow::Marks {
        counting: counting::counting(&body, &values),
        ending_loops: ending::ending_loops(&body, &values),
        has_frames: as_typed,
    };
    let own_sites = context.sites.len();
    shadow::add_shadows(&mut body, &values, &marks, &mut context.sites);
    context.shadow_sites += context.sites.len() - own_sites;
    body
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
