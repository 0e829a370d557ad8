//! Which function may call which.

use std::collections::BTreeSet;

use wasmparser::{BinaryReaderError, ElementItems, Operator};

use super::module::{Function, Module};

/// The first byte of every atomic instruction.
const ATOMIC_PREFIX: u8 = 0xfe;

impl Module<'_> {
    pub(super) fn read_calls(&mut self, wasm: &[u8]) -> Result<(), BinaryReaderError> {
        for element in &self.elements {
            if let ElementItems::Functions(functions) = &element.items {
                self.in_tables.extend(functions.clone().into_iter().flatten());
            }
        }
        self.functions.iter_mut().try_for_each(|function| function.read_calls(wasm))
    }

    /// The functions that may run when these are called, themselves included.
    pub(crate) fn reachable(&self, roots: impl IntoIterator<Item = u32>) -> BTreeSet<u32> {
        let mut seen = BTreeSet::new();
        let mut seen_types = BTreeSet::new();
        let mut pending: Vec<u32> = roots.into_iter().collect();
        while let Some(index) = pending.pop() {
            if !seen.insert(index) {
                continue;
            }
            let function = &self.functions[index as usize];
            pending.extend(&function.calls);
            for &ty in function.indirect_call_types.iter().filter(|ty| seen_types.insert(**ty)) {
                let fits = |f: &&u32| self.types[ty as usize].as_ref() == Some(self.signature(**f));
                pending.extend(self.in_tables.iter().filter(fits));
            }
        }
        seen
    }
}

impl Function<'_> {
    fn read_calls(&mut self, wasm: &[u8]) -> Result<(), BinaryReaderError> {
        let Some(body) = &self.body else { return Ok(()) };
        for operator in body.get_operators_reader()?.into_iter_with_offsets() {
            let (operator, offset) = operator?;
            self.uses_atomics |= wasm[offset] == ATOMIC_PREFIX;
            match operator {
                Operator::Call { function_index } | Operator::ReturnCall { function_index } => {
                    self.calls.insert(function_index);
                }
                Operator::CallIndirect { type_index, .. }
                | Operator::ReturnCallIndirect { type_index, .. } => {
                    self.indirect_call_types.insert(type_index);
                }
                _ => {}
            }
        }
        Ok(())
    }
}
