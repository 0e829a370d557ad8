//! Works out where a module's memory, globals, table and data lie, and refuses those that exceed
//! the limits.
//!
//! Each thread needs its own stack pointer and thread-local base, which are mutable globals. So
//! every mutable global gets a place in the scratch pad, where it is saved with the thread. In a
//! module without names, those two are recognised by the order in which wasm-ld emits them.

use std::collections::HashMap;

use lockgrade_checker::layout::MODULE_END;
use wasmparser::{
    BinaryReaderError, ConstExpr, DataKind, ElementItems, ElementKind, MemoryType, Operator,
};

use super::{invalid, scratch, too_large};
use crate::wasm::{Module, Storage};
use crate::{Error, limits};

const PAGE: u64 = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) struct Global {
    pub initial: u64,
    /// Where a mutable global lives in the scratch pad.
    pub place: Option<u32>,
}

pub(crate) struct Segment {
    pub bytes: Vec<u8>,
    /// Where an active segment goes.
    pub address: Option<u32>,
    pub name: String,
}

#[derive(Default)]
pub(crate) struct ModuleLayout {
    pub memory_bytes: u32,
    /// 8 in a module for wasm64, whose addresses still fit in 32 bits.
    pub pointer_bytes: u32,
    pub globals: Vec<Global>,
    pub table: Vec<Option<u32>>,
    pub segments: Vec<Segment>,
    pub start: Option<u32>,
    /// A compiler's linker made it, so nothing lives at the lowest addresses.
    pub has_null_page: bool,
    global_names: HashMap<String, u32>,
    memories: usize,
    tables: usize,
}

impl ModuleLayout {
    pub fn new(module: &Module) -> Result<Self, Error> {
        let mut layout = Self {
            start: module.start,
            has_null_page: module.names_producers,
            pointer_bytes: if module.has_wide_memory() { 8 } else { 4 },
            ..Self::default()
        };
        for storage in &module.storage {
            layout.add_storage(storage)?;
        }
        let names = module.global_names.iter().map(|(name, index)| (name.to_string(), *index));
        layout.global_names.extend(names);
        layout.add_contents(module).map_err(invalid)?;
        Ok(layout)
    }

    pub fn mutable_globals(&self) -> impl Iterator<Item = (u32, u64)> {
        self.globals.iter().filter_map(|global| Some((global.place?, global.initial)))
    }

    /// The scratch place of a mutable global.
    fn named(&self, name: &str) -> Option<u32> {
        self.globals.get(*self.global_names.get(name)? as usize)?.place
    }

    /// In a stripped module, it is the first global if that looks like the top of a stack.
    pub fn stack_pointer(&self) -> Option<u32> {
        let plausible =
            |global: &&Global| global.initial >= 1024 && global.initial.is_multiple_of(16);
        self.named("__stack_pointer").or_else(|| self.globals.first().filter(plausible)?.place)
    }

    /// In a stripped module, it is the global after the stack pointer.
    pub fn thread_local_base(&self) -> Option<u32> {
        self.named("__tls_base").or_else(|| self.stack_pointer().and(self.globals.get(1)?.place))
    }

    fn add_storage(&mut self, storage: &Storage) -> Result<(), Error> {
        match *storage {
            Storage::Memory(memory) => self.add_memory(memory),
            Storage::Table { size } => self.add_table(size),
            Storage::Global { ref initial, is_mutable } => {
                self.add_global(self.evaluate(initial).map_err(invalid)?, is_mutable)
            }
            Storage::ImportedGlobal { name: name @ "__stack_pointer", is_mutable } => {
                self.global_names.insert(name.into(), self.globals.len() as u32);
                self.add_global(0, is_mutable)
            }
            Storage::ImportedGlobal { name, .. } => Err(Error::refused(format!(
                "the module imports the global `{name}`, so it is not fully linked. \
                 Link it with wasm-ld, without -c, -shared or -fPIC."
            ))),
        }
    }

    fn add_contents(&mut self, module: &Module) -> Result<(), BinaryReaderError> {
        for element in &module.elements {
            if let ElementKind::Active { table_index: None | Some(0), offset_expr } = &element.kind
            {
                self.fill_table(self.evaluate(offset_expr)? as u32, element.items.clone())?;
            }
        }
        for (index, segment) in (0..).zip(&module.data) {
            let address = match &segment.kind {
                DataKind::Active { offset_expr, .. } => Some(self.evaluate(offset_expr)? as u32),
                DataKind::Passive => None,
            };
            let name = module.data_names.get(&index).copied().unwrap_or_default().into();
            self.segments.push(Segment { bytes: segment.data.to_vec(), address, name });
        }
        Ok(())
    }

    fn add_memory(&mut self, memory: MemoryType) -> Result<(), Error> {
        self.memories += 1;
        if self.memories > 1 {
            return Err(Error::refused("the module must have one memory. Build it for wasm32."));
        }
        if memory.initial > u64::from(MODULE_END) / PAGE {
            return Err(Error::refused(format!(
                "the lock's globals need {} MiB of memory, and the limit is {} MiB. Make its arrays smaller.",
                memory.initial / 16,
                MODULE_END >> 20
            )));
        }
        self.memory_bytes = (memory.initial * PAGE) as u32;
        Ok(())
    }

    fn add_table(&mut self, size: u64) -> Result<(), Error> {
        self.tables += 1;
        if size > limits::TABLE_ENTRIES as u64 {
            return Err(too_large("entries in its function table", limits::TABLE_ENTRIES));
        }
        if self.tables == 1 {
            self.table = vec![None; size as usize];
        }
        Ok(())
    }

    fn add_global(&mut self, initial: u64, mutable: bool) -> Result<(), Error> {
        let place = mutable.then(|| self.mutable_globals().count());
        if place.is_some_and(|count| count >= limits::MUTABLE_GLOBALS) {
            return Err(too_large("mutable wasm globals", limits::MUTABLE_GLOBALS));
        }
        self.globals.push(Global {
            initial,
            place: place.map(|count| scratch::GLOBALS + 8 * count as u32),
        });
        Ok(())
    }

    fn fill_table(&mut self, start: u32, items: ElementItems) -> Result<(), BinaryReaderError> {
        let functions: Result<Vec<Option<u32>>, _> = match items {
            ElementItems::Functions(functions) => {
                functions.into_iter().map(|index| index.map(Some)).collect()
            }
            ElementItems::Expressions(_, items) => items
                .into_iter()
                .map(|item| match item?.get_operators_reader().read()? {
                    Operator::RefFunc { function_index } => Ok(Some(function_index)),
                    _ => Ok(None),
                })
                .collect(),
        };
        self.table
            .iter_mut()
            .skip(start as usize)
            .zip(functions?)
            .for_each(|(slot, function)| *slot = function);
        Ok(())
    }

    /// The bits of a numeric constant.
    fn evaluate(&self, expression: &ConstExpr) -> Result<u64, BinaryReaderError> {
        let mut stack: Vec<u64> = Vec::new();
        for operator in expression.get_operators_reader() {
            let mut binary = |apply: fn(u64, u64) -> u64| {
                let right = stack.pop().unwrap_or(0);
                let left = stack.pop().unwrap_or(0);
                apply(left, right)
            };
            let value = match operator? {
                Operator::I32Const { value } => value.cast_unsigned().into(),
                Operator::I64Const { value } => value.cast_unsigned(),
                Operator::F32Const { value } => value.bits().into(),
                Operator::F64Const { value } => value.bits(),
                Operator::GlobalGet { global_index } => self.globals[global_index as usize].initial,
                Operator::I32Add | Operator::I64Add => binary(u64::wrapping_add),
                Operator::I32Sub | Operator::I64Sub => binary(u64::wrapping_sub),
                Operator::I32Mul | Operator::I64Mul => binary(u64::wrapping_mul),
                _ => continue,
            };
            stack.push(value);
        }
        Ok(stack.pop().unwrap_or(0))
    }
}
