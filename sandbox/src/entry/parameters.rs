//! Decides what to pass for each parameter of an entry point.

use wasmparser::ValType;

use super::candidates::{Candidate, is_node};
use super::declarations::{Base, Declarations, Type};
use super::pairs::Pair;
use super::{EntryPoint, Parameter, usage};
use crate::Error;
use crate::naming::{self, is_count};
use crate::wasm::Module;

const SHAPES: &str = "An entry point may take a pointer to the lock, the thread's number, and a \
                      pointer to the thread's own node.";

/// For acquire, release or try.
pub(super) fn for_call(
    module: &Module,
    function: &Candidate,
    pair: &Pair,
    debug: &Declarations,
    warnings: &mut Vec<String>,
) -> Result<EntryPoint, Error> {
    let Some(declared) = declared(module, function)? else {
        return guessed_call(module, function, pair, warnings);
    };
    let node_first = match function.pointers().collect::<Vec<_>>().as_slice() {
        [only] => is_node(only) && has_global_tail(&only.1, debug),
        _ => function.takes_node_first(),
    };
    let mut pointers = vec![Parameter::Node, Parameter::Lock];
    if node_first {
        pointers.reverse();
    }
    let mut thread = Some(Parameter::Thread);
    let mut parameters = Vec::new();
    let token = token_position(pair).filter(|_| function.function == pair.release.function);
    for (position, (name, ty)) in declared.iter().enumerate() {
        let parameter = match (ty.pointers, thread) {
            _ if token == Some(position) => Some(Parameter::Token),
            (1.., _) => pointers.pop(),
            (0, _) if pair.rules.is_some() && is_setting(name) => Some(Parameter::Zero),
            (0, Some(_)) if is_count(name) && name.len() > 1 => Some(Parameter::ThreadCount),
            (0, Some(_)) => thread.take(),
            (0, None) => is_count(name).then_some(Parameter::ThreadCount),
        };
        parameters.push(parameter.ok_or_else(|| {
            Error::refused(format!(
                "{}there is nothing to pass for `{name}` in `{}`. {SHAPES}",
                function.place(),
                function.qualified()
            ))
        })?);
    }
    Ok(entry(function, parameters))
}

/// As in `wlock(l, priority)`, where a thread's number might be out of range.
fn is_setting(name: &str) -> bool {
    let settings = ["priority", "prio", "flags", "options"];
    naming::words(name).iter().any(|word| settings.contains(&word.as_str()))
}

/// The parameter of release that acquire lacks, if it has the type that acquire returns.
fn token_position(pair: &Pair) -> Option<usize> {
    let taken = pair.acquire.parameters();
    let given = pair.release.parameters();
    let result = &pair.acquire.signature.as_ref()?.result;
    let is_new = |name: &String| taken.iter().all(|(other, _)| other != name);
    let fits = |ty: &Type| match result.pointers {
        0 => result.base == Base::Integer && ty.pointers == 0,
        _ => ty.is_same(result),
    };
    let position = given.iter().rposition(|(name, ty)| fits(ty) && is_new(name));
    position.filter(|_| given.len() == taken.len() + 1)
}

pub(super) fn for_setup(module: &Module, function: &Candidate) -> Result<EntryPoint, Error> {
    let Some(declared) = declared(module, function)? else {
        let count = module.signature(function.function).params().len();
        let usual = [Parameter::Lock, Parameter::ThreadCount].into_iter();
        let parameters = usual.chain(std::iter::repeat(Parameter::Zero)).take(count);
        return Ok(entry(function, parameters.collect()));
    };
    let mut lock = Some(Parameter::Lock);
    let parameters = declared.iter().map(|(name, ty)| {
        let says = |words: &[&str]| naming::words(name).iter().any(|w| words.contains(&w.as_str()));
        match ty.pointers {
            // A name to be copied or printed: zeroed memory is an empty string.
            1 if ty.name == "char" && says(&["name", "label", "nm"]) => Parameter::Node,
            1.. => lock.take().unwrap_or(Parameter::Zero),
            0 if says(&["id", "index", "idx", "rank", "order"]) => Parameter::Thread,
            0 if is_count(name) => Parameter::ThreadCount,
            0 if says(SETTINGS) || matches!(ty.name.as_str(), "bool" | "_Bool") => Parameter::Zero,
            0 => Parameter::ThreadCount,
        }
    });
    Ok(entry(function, parameters.collect()))
}

/// Words for a parameter of init whose usual value is 0.
#[rustfmt::skip]
const SETTINGS: &[&str] = &[
    "value", "val", "state", "initial", "locked", "flag", "flags", "shared", "pshared", "type",
    "kind", "mode", "attr", "options",
];

fn entry(function: &Candidate, parameters: Vec<Parameter>) -> EntryPoint {
    EntryPoint {
        function: function.function,
        name: function.qualified(),
        parameters,
        returns_lock: false,
    }
}

/// The parameters as written, if the debug information gives one for each of the wasm ones.
fn declared<'a>(
    module: &Module,
    function: &'a Candidate,
) -> Result<Option<&'a [(String, Type)]>, Error> {
    let place = function.place();
    let name = function.qualified();
    let declared = function.parameters();
    let by_value = declared.iter().find(|(_, ty)| ty.pointers == 0 && ty.base == Base::Aggregate);
    if let Some((parameter, _)) = by_value {
        return Err(Error::refused(format!(
            "{place}`{name}` takes `{parameter}` by value, so each thread would work on its own \
             copy. Take a pointer or a reference to it."
        )));
    }
    let actual = module.signature(function.function).params();
    if actual.iter().any(|ty| !matches!(ty, ValType::I32 | ValType::I64)) {
        return Err(Error::refused(format!(
            "{place}`{name}` has a parameter that is neither a pointer nor an integer. {SHAPES}"
        )));
    }
    if declared.len() == actual.len() {
        return Ok(Some(declared));
    }
    match &function.signature {
        Some(signature)
            if signature.result.pointers == 0 && signature.result.base == Base::Aggregate =>
        {
            Err(Error::refused(format!(
                "{place}`{name}` returns an object by value. Have it take a pointer to the lock \
                 and fill that in, and return nothing."
            )))
        }
        _ => Ok(None),
    }
}

fn guessed_call(
    module: &Module,
    function: &Candidate,
    pair: &Pair,
    warnings: &mut Vec<String>,
) -> Result<EntryPoint, Error> {
    let count = module.signature(function.function).params().len();
    let name = function.qualified();
    if count > 3 {
        return Err(Error::refused(format!("`{name}` takes {count} parameters. {SHAPES}")));
    }
    let is_pointer = |position: u32| {
        let uses = |one: &&Candidate| usage::is_dereferenced(module, one.function, position);
        [function, pair.acquire, pair.release].iter().any(|one| {
            (position as usize) < module.signature(one.function).params().len() && uses(one)
        })
    };
    let acquire = module.signature(pair.acquire.function);
    let takes_token = function.function == pair.release.function
        && acquire.results().len() == 1
        && count == acquire.params().len() + 1;
    let guess = |position: u32| match position {
        0 => (Parameter::Lock, "the lock"),
        _ if takes_token && position as usize == count - 1 => {
            (Parameter::Token, "what acquire returned")
        }
        _ if is_pointer(position) => (Parameter::Node, "its thread's node"),
        _ => (Parameter::Thread, "its thread's number"),
    };
    let (parameters, meanings): (_, Vec<_>) = (0..count as u32).map(guess).unzip();
    if count > 1 {
        warnings.push(format!(
            "Without debug information, `{name}` is taken to want {}. If that is wrong, build with -g.",
            meanings.join(", then ")
        ));
    }
    Ok(entry(function, parameters))
}

/// A queue lock whose tail is a global needs no lock pointer.
fn has_global_tail(node: &Type, debug: &Declarations) -> bool {
    debug.globals.iter().any(|global| global.ty.is_same(node) || global.name.contains("tail"))
}
