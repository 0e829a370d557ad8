//! The facts about a module that choosing entry points needs.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use wasmparser::{
    BinaryReaderError, CompositeInnerType, CustomSectionReader, ElementItems, ExternalKind,
    FuncType, FunctionBody, KnownCustom, Name, Operator, Parser, Payload, TypeRef, Validator,
};

/// The first byte of every atomic instruction.
const ATOMIC_PREFIX: u8 = 0xfe;

#[derive(Default)]
pub(crate) struct Function<'a> {
    pub type_index: u32,
    /// Module and name.
    pub import: Option<(&'a str, &'a str)>,
    /// From the name section.
    pub symbol: Option<&'a str>,
    pub exports: Vec<&'a str>,
    pub body: Option<FunctionBody<'a>>,
    /// Where its code lies in the code section, which is how DWARF counts.
    pub code: Range<u64>,
    pub uses_atomics: bool,
    calls: BTreeSet<u32>,
    indirect_call_types: BTreeSet<u32>,
}

#[derive(Default)]
pub(crate) struct Module<'a> {
    pub functions: Vec<Function<'a>>,
    pub sections: HashMap<&'a str, &'a [u8]>,
    pub has_shared_memory: bool,
    types: Vec<Option<FuncType>>,
    in_tables: BTreeSet<u32>,
}

impl<'a> Module<'a> {
    /// Validates the module, and reads it.
    pub(crate) fn parse(wasm: &'a [u8]) -> Result<Self, BinaryReaderError> {
        Validator::new().validate_all(wasm)?;
        let mut module = Self::default();
        let mut code_start = 0;
        let mut next_body = 0;
        for payload in Parser::new(0).parse_all(wasm) {
            match payload? {
                Payload::CodeSectionStart { count, range, .. } => {
                    code_start = range.start;
                    next_body = module.functions.len() - count as usize;
                }
                Payload::CodeSectionEntry(body) => {
                    module.functions[next_body].read_body(wasm, body, code_start)?;
                    next_body += 1;
                }
                other => module.read_section(other)?,
            }
        }
        Ok(module)
    }

    fn read_section(&mut self, payload: Payload<'a>) -> Result<(), BinaryReaderError> {
        match payload {
            Payload::TypeSection(groups) => {
                for group in groups {
                    self.types.extend(group?.into_types().map(
                        |ty| match ty.composite_type.inner {
                            CompositeInnerType::Func(function) => Some(function),
                            _ => None,
                        },
                    ));
                }
            }
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    let import = import?;
                    match import.ty {
                        TypeRef::Func(type_index) | TypeRef::FuncExact(type_index) => {
                            let import = Some((import.module, import.name));
                            self.functions.push(Function {
                                type_index,
                                import,
                                ..Default::default()
                            });
                        }
                        TypeRef::Memory(memory) => self.has_shared_memory |= memory.shared,
                        _ => {}
                    }
                }
            }
            Payload::FunctionSection(types) => {
                for index in types {
                    self.functions.push(Function { type_index: index?, ..Default::default() });
                }
            }
            Payload::MemorySection(memories) => {
                for memory in memories {
                    self.has_shared_memory |= memory?.shared;
                }
            }
            Payload::ExportSection(exports) => {
                for export in exports {
                    let export = export?;
                    if export.kind == ExternalKind::Func {
                        self.functions[export.index as usize].exports.push(export.name);
                    }
                }
            }
            Payload::ElementSection(elements) => {
                for element in elements {
                    if let ElementItems::Functions(functions) = element?.items {
                        self.in_tables.extend(functions.into_iter().flatten());
                    }
                }
            }
            Payload::CustomSection(section) => self.read_custom(&section),
            _ => {}
        }
        Ok(())
    }

    /// Custom sections are not validated, so whatever is malformed in them is passed over.
    fn read_custom(&mut self, section: &CustomSectionReader<'a>) {
        self.sections.insert(section.name(), section.data());
        let KnownCustom::Name(subsections) = section.as_known() else { return };
        for subsection in subsections.into_iter().map_while(Result::ok) {
            let Name::Function(names) = subsection else { continue };
            for naming in names.into_iter().map_while(Result::ok) {
                if let Some(function) = self.functions.get_mut(naming.index as usize) {
                    function.symbol = Some(naming.name);
                }
            }
        }
    }

    pub(crate) fn signature(&self, function: u32) -> &FuncType {
        let index = self.functions[function as usize].type_index;
        self.types[index as usize].as_ref().expect("a valid function has a function's type")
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

    /// The function that runs the constructors of global objects.
    pub(crate) fn constructors(&self) -> Option<u32> {
        self.named("__wasm_call_ctors").or_else(|| self.named("_initialize"))
    }

    pub(crate) fn named(&self, name: &str) -> Option<u32> {
        let is_it = |one: &Function| one.symbol == Some(name) || one.exports.contains(&name);
        self.functions.iter().position(is_it).map(|index| index as u32)
    }
}

impl<'a> Function<'a> {
    fn read_body(
        &mut self,
        wasm: &[u8],
        body: FunctionBody<'a>,
        code_start: usize,
    ) -> Result<(), BinaryReaderError> {
        let range = body.range();
        self.code = (range.start - code_start) as u64..(range.end - code_start) as u64;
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
        self.body = Some(body);
        Ok(())
    }
}
