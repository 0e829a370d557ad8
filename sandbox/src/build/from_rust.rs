//! Builds Rust, whose entry points are the functions that we wrote round its methods.

use super::{Outcome, parse_compiled};
use crate::entry::{Binding, EntryPoint, Found};
use crate::naming::Choice;
use crate::wasm::Facts;
use crate::{Error, File, rust};

pub(super) fn build(files: &[File], choice: &Choice, optimized: bool) -> Result<Outcome, Error> {
    let rust::Compiled { wasm, kind, exports, sources, warnings } =
        rust::compile(files, choice, optimized)?;
    let module = parse_compiled(&wasm)?;
    let mut binding =
        Binding { kind, operations: Vec::new(), setup: Vec::new(), lock_template: None };
    for export in exports {
        let function = module
            .named(&export.symbol)
            .ok_or_else(|| Error::fault(format!("{} was not exported", export.symbol)))?;
        let point = EntryPoint {
            function,
            name: export.name,
            parameters: export.parameters,
            returns_lock: export.returns_lock,
        };
        match export.entry {
            Some(entry) => binding.operations.push((entry, point)),
            None => binding.setup.push(point),
        }
    }
    binding.operations.sort_by_key(|(entry, _)| {
        kind.operations().iter().position(|operation| operation.entry == *entry)
    });
    let found = Found { binding, warnings, unrun: None, handle_node_bytes: 0 };
    Ok(Outcome::new(wasm, Facts::default(), found, Some(sources)))
}
