//! A module's memory, globals, table and data, and the linker's conventions among them.

use std::collections::HashMap;

use lockgrade_checker::layout::MODULE_END;
use wasmparser::{
    BinaryReaderError, ConstExpr, DataKind, ElementItems, ElementKind, ExternalKind, KnownCustom,
    MemoryType, Name, NameSectionReader, Operator, Parser, Payload, TypeRef,
};

use super::{invalid, scratch, too_large};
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
pub(crate) struct Sections {
    pub memory_bytes: u32,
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

impl Sections {
    /// `wasm` must be valid.
    pub fn read(wasm: &[u8]) -> Result<Self, Error> {
        let mut sections = Self::default();
        for payload in Parser::new(0).parse_all(wasm) {
            sections.read_payload(payload.map_err(invalid)?)?;
        }
        Ok(sections)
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

    fn read_payload(&mut self, payload: Payload) -> Result<(), Error> {
        match payload {
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    let import = import.map_err(invalid)?;
                    match import.ty {
                        TypeRef::Memory(memory) => self.add_memory(memory)?,
                        TypeRef::Table(table) => self.add_table(table.initial)?,
                        TypeRef::Global(global) if import.name == "__stack_pointer" => {
                            self.global_names.insert(import.name.into(), self.globals.len() as u32);
                            self.add_global(0, global.mutable)?;
                        }
                        TypeRef::Global(_) => {
                            return Err(Error::refused(format!(
                                "the module imports the global `{}`, so it is not fully linked. \
                                 Link it with wasm-ld, without -c, -shared or -fPIC.",
                                import.name
                            )));
                        }
                        _ => {}
                    }
                }
            }
            Payload::MemorySection(memories) => {
                memories
                    .into_iter()
                    .try_for_each(|memory| self.add_memory(memory.map_err(invalid)?))?;
            }
            Payload::TableSection(tables) => {
                tables
                    .into_iter()
                    .try_for_each(|table| self.add_table(table.map_err(invalid)?.ty.initial))?;
            }
            Payload::GlobalSection(globals) => {
                for global in globals {
                    let global = global.map_err(invalid)?;
                    self.add_global(
                        self.evaluate(&global.init_expr).map_err(invalid)?,
                        global.ty.mutable,
                    )?;
                }
            }
            other => self.read_contents(other).map_err(invalid)?,
        }
        Ok(())
    }

    fn read_contents(&mut self, payload: Payload) -> Result<(), BinaryReaderError> {
        match payload {
            Payload::ExportSection(exports) => {
                for export in exports {
                    let export = export?;
                    if export.kind == ExternalKind::Global {
                        self.global_names.insert(export.name.into(), export.index);
                    }
                }
            }
            Payload::StartSection { func, .. } => self.start = Some(func),
            Payload::ElementSection(elements) => {
                for element in elements {
                    let element = element?;
                    if let ElementKind::Active { table_index: None | Some(0), offset_expr } =
                        element.kind
                    {
                        self.fill_table(self.evaluate(&offset_expr)? as u32, element.items)?;
                    }
                }
            }
            Payload::DataSection(segments) => {
                for segment in segments {
                    let segment = segment?;
                    let address = match segment.kind {
                        DataKind::Active { offset_expr, .. } => {
                            Some(self.evaluate(&offset_expr)? as u32)
                        }
                        DataKind::Passive => None,
                    };
                    self.segments.push(Segment {
                        bytes: segment.data.to_vec(),
                        address,
                        name: String::new(),
                    });
                }
            }
            Payload::CustomSection(section) => match section.as_known() {
                KnownCustom::Name(names) => self.read_names(names),
                KnownCustom::Producers(_) => self.has_null_page = true,
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    /// Custom sections are not validated, so whatever is malformed here is passed over.
    fn read_names(&mut self, names: NameSectionReader) {
        for subsection in names.into_iter().map_while(Result::ok) {
            let (Name::Global(map) | Name::Data(map)) = &subsection else { continue };
            for naming in map.clone().into_iter().map_while(Result::ok) {
                if matches!(subsection, Name::Global(_)) {
                    self.global_names.insert(naming.name.into(), naming.index);
                } else if let Some(segment) = self.segments.get_mut(naming.index as usize) {
                    segment.name = naming.name.into();
                }
            }
        }
    }

    fn add_memory(&mut self, memory: MemoryType) -> Result<(), Error> {
        self.memories += 1;
        if self.memories > 1 || memory.memory64 {
            return Err(Error::refused(
                "the module must have one 32-bit memory. Build it for wasm32.",
            ));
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
