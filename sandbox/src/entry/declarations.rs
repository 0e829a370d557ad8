//! The declared types of functions and globals, from DWARF.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::dwarf::{self, EntryId, Function, Shape, Tables};
use crate::naming::LONGEST;
use crate::wasm::Module;

/// How far a chain of references is followed; a damaged module may make it a cycle.
const LONGEST_CHAIN: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Base {
    #[default]
    Void,
    Integer,
    /// A struct, a class, a union or an array.
    Aggregate,
    Other,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Type {
    /// The number of pointers and references in front of the base.
    pub pointers: usize,
    pub base: Base,
    /// The base's own name, or that of the nearest typedef if it has none.
    pub name: String,
    /// The outermost typedef, which is what the programmer wrote.
    pub alias: Option<String>,
    pub size: Option<u32>,
    /// The first values of an enum.
    pub enumerators: Vec<String>,
}

impl Type {
    /// All the names that go with it.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.alias).chain(&self.enumerators).map(String::as_str)
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.pointers == other.pointers && self.name == other.name
    }
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub name: String,
    /// The namespaces and classes around it, outermost first.
    pub scope: Vec<String>,
    pub file: String,
    pub line: u32,
    /// Tells apart the compiled files, each of which has its own copy of a header's functions.
    pub unit: usize,
    pub parameters: Vec<(String, Type)>,
    pub result: Type,
}

pub(super) struct Global {
    pub name: String,
    pub address: u32,
    pub ty: Type,
}

/// Empty for a module without debug information.
#[derive(Default)]
pub(super) struct Declarations {
    /// By the offset of their code.
    functions: BTreeMap<u64, Signature>,
    pub globals: Vec<Global>,
}

impl Declarations {
    pub(super) fn read(module: &Module) -> Self {
        let tables = dwarf::read_without_lines(module);
        // Half a signature would mislead, where none at all only makes us guess with a warning.
        if tables.is_damaged {
            return Self::default();
        }
        let functions = tables.functions.iter();
        let globals =
            tables.globals.iter().filter(|global| global.is_direct).map(|global| Global {
                name: name_of(&tables, global.id),
                address: global.address,
                ty: type_of(&tables, global.id),
            });
        Self {
            functions: functions
                .map(|one| (one.code.start.into(), signature(&tables, one)))
                .collect(),
            globals: globals.collect(),
        }
    }

    pub(super) fn function(&self, code: &Range<u64>) -> Option<&Signature> {
        self.functions.range(code.clone()).next().map(|(_, signature)| signature)
    }
}

fn signature(tables: &Tables, function: &Function) -> Signature {
    let origins = || tables.origins(function.id);
    let namespace = |id: Option<EntryId>| tables.namespaces.get(&id?);
    let innermost = origins().last().and_then(|declaration| namespace(declaration.within));
    let around = std::iter::successors(innermost, |inner| namespace(inner.within));
    let mut scope: Vec<_> = around.take(LONGEST_CHAIN).map(|one| shortened(&one.name)).collect();
    scope.reverse();
    let parameters = function.parameters.iter();
    Signature {
        name: name_of(tables, function.id),
        scope,
        unit: function.unit,
        file: origins().find_map(|one| one.file.clone()).unwrap_or_default(),
        line: origins().find_map(|one| one.line).unwrap_or_default(),
        parameters: parameters.map(|&id| (name_of(tables, id), type_of(tables, id))).collect(),
        result: type_of(tables, function.id),
    }
}

fn name_of(tables: &Tables, id: EntryId) -> String {
    tables.origins(id).find_map(|one| one.name.as_deref()).map(shortened).unwrap_or_default()
}

fn shortened(name: &str) -> String {
    String::from_utf8_lossy(&name.as_bytes()[..name.len().min(LONGEST)]).into_owned()
}

fn type_of(tables: &Tables, declaration: EntryId) -> Type {
    let mut ty = Type::default();
    let mut next = tables.origins(declaration).find_map(|one| one.ty);
    for _ in 0..LONGEST_CHAIN {
        let Some(id) = next.take() else { break };
        // The tables leave out what holds no data, such as the type of a function.
        let Some(link) = tables.types.0.get(&id) else {
            return Type { base: Base::Other, size: None, ..ty };
        };
        let name = link.name.as_deref().map(shortened);
        ty.name = name.clone().unwrap_or(ty.name);
        ty.size = link.size;
        match link.shape {
            Shape::Alias(target) => {
                ty.alias = ty.alias.or(name);
                next = target;
            }
            Shape::Pointer(target) => {
                ty.pointers += 1;
                next = target;
            }
            Shape::Enum(ref values) => {
                ty.base = Base::Integer;
                ty.enumerators = values.iter().take(4).map(|(_, name)| name.clone()).collect();
            }
            Shape::Signed | Shape::Unsigned | Shape::Bool => ty.base = Base::Integer,
            Shape::Record { .. } | Shape::Array { .. } | Shape::AtomicBool => {
                ty.base = Base::Aggregate
            }
            Shape::Float => ty.base = Base::Other,
        }
    }
    ty
}
