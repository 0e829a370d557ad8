//! What a module holds.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use wasmparser::{
    BinaryReaderError, ConstExpr, Data, Element, FuncType, FunctionBody, Import, MemoryType,
    Validator,
};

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
    pub(super) calls: BTreeSet<u32>,
    pub(super) indirect_call_types: BTreeSet<u32>,
}

/// A memory, a table or a global.
pub(crate) enum Storage<'a> {
    Memory(MemoryType),
    Table { size: u64 },
    Global { initial: ConstExpr<'a>, is_mutable: bool },
    ImportedGlobal { name: &'a str, is_mutable: bool },
}

#[derive(Default)]
pub(crate) struct Module<'a> {
    pub imports: Vec<Import<'a>>,
    pub functions: Vec<Function<'a>>,
    /// In the order of declaration, imports first.
    pub storage: Vec<Storage<'a>>,
    pub elements: Vec<Element<'a>>,
    pub data: Vec<Data<'a>>,
    pub start: Option<u32>,
    /// From exports and the name section.
    pub global_names: HashMap<&'a str, u32>,
    pub data_names: HashMap<u32, &'a str>,
    /// The id and the contents of each section that is not a custom one.
    pub sections: Vec<(u8, &'a [u8])>,
    pub custom_sections: HashMap<&'a str, &'a [u8]>,
    /// It says which compiler and linker made it.
    pub names_producers: bool,
    /// The byte offset of the code section's contents.
    pub code_start: usize,
    pub(super) types: Vec<Option<FuncType>>,
    pub(super) in_tables: BTreeSet<u32>,
}

impl<'a> Module<'a> {
    /// Validates the module, reads it, and finds out what each function calls.
    pub(crate) fn parse(wasm: &'a [u8]) -> Result<Self, BinaryReaderError> {
        Validator::new().validate_all(wasm)?;
        let mut module = Self::default();
        module.read_sections(wasm)?;
        module.read_calls(wasm)?;
        Ok(module)
    }

    /// Enough to name places in any bytes: keeps what came before the first malformed part, and
    /// looks at no instruction.
    pub(crate) fn skim(wasm: &'a [u8]) -> Self {
        let mut module = Self::default();
        let _ = module.read_sections(wasm);
        module
    }

    pub(crate) fn has_shared_memory(&self) -> bool {
        self.storage.iter().any(|one| matches!(one, Storage::Memory(memory) if memory.shared))
    }

    /// Whether it was built for wasm64.
    pub(crate) fn has_wide_memory(&self) -> bool {
        self.storage.iter().any(|one| matches!(one, Storage::Memory(memory) if memory.memory64))
    }

    pub(crate) fn signature(&self, function: u32) -> &FuncType {
        let index = self.functions[function as usize].type_index;
        self.types[index as usize].as_ref().expect("a valid function has a function's type")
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
