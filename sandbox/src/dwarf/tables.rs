//! What we keep of a module's DWARF, and the questions that it answers.

use std::ops::Range;

use lockgrade_checker::explain::Location;
use rustc_hash::FxHashMap;

use super::printable;
use super::types::{EntryId, Types};

/// A definition may point to a declaration, which may point to another.
const LONGEST_ORIGIN_CHAIN: usize = 4;

/// A line of a file in [`Tables::files`].
#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub file: usize,
    pub line: u32,
}

/// A function, a variable or a parameter. Whatever it lacks, its origin has.
pub(crate) struct Declaration {
    pub name: Option<String>,
    /// For a function, its result.
    pub ty: Option<EntryId>,
    pub origin: Option<EntryId>,
    /// A key of [`Tables::namespaces`].
    pub within: Option<EntryId>,
    /// For a function: where it was written, with the path as the compiler gave it.
    pub file: Option<String>,
    pub line: Option<u32>,
}

/// A namespace, a class or a function that has other entries inside it.
pub(crate) struct Namespace {
    pub name: String,
    pub within: Option<EntryId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Global {
    pub id: EntryId,
    pub address: u32,
    /// The address stands in the entry itself, and not in DWARF 5's table of addresses.
    pub is_direct: bool,
}

pub(crate) struct Function {
    pub id: EntryId,
    /// The offset of its compilation unit.
    pub unit: usize,
    pub code: Range<u32>,
    /// The wasm local that holds the base of its frame.
    pub frame_local: Option<u32>,
    pub parameters: Vec<EntryId>,
    /// The variables in its frame, with their offsets from the base.
    pub locals: Vec<(EntryId, i64)>,
    /// The code that was inlined into it and the line that called it, outermost first.
    pub inlined: Vec<(Range<u32>, Line)>,
    pub is_rust: bool,
}

#[derive(Default)]
pub(crate) struct Tables {
    /// Each file's name as the student knows it. `None` is a file of ours or of a library.
    pub files: Vec<Option<String>>,
    /// The line that starts at each address, sorted. `None` ends a stretch of code.
    pub lines: Vec<(u32, Option<Line>)>,
    pub functions: Vec<Function>,
    pub declarations: FxHashMap<EntryId, Declaration>,
    pub namespaces: FxHashMap<EntryId, Namespace>,
    pub globals: Vec<Global>,
    /// With their offsets in a thread's block.
    pub thread_locals: Vec<(EntryId, u32)>,
    pub types: Types,
    /// Some entries were malformed, so what is here may be incomplete.
    pub is_damaged: bool,
}

impl Tables {
    pub fn function_at(&self, address: u32) -> Option<&Function> {
        let after = self.functions.partition_point(|function| function.code.start <= address);
        self.functions[..after].last().filter(|function| function.code.contains(&address))
    }

    /// The innermost line of the student's own at a code address.
    pub fn location(&self, address: u32) -> Option<Location> {
        let after = self.lines.partition_point(|&(start, _)| start <= address);
        let innermost = self.lines[..after].last().and_then(|&(_, line)| line);
        let inlined = self.function_at(address).map_or(&[][..], |function| &function.inlined);
        let callers = inlined.iter().rev().filter(|(code, _)| code.contains(&address));
        innermost.into_iter().chain(callers.map(|&(_, line)| line)).find_map(
            |Line { file, line }| Some(Location { file: self.files.get(file)?.clone()?, line }),
        )
    }

    /// A variable's name, fit to print, and its type.
    pub fn declared(&self, id: EntryId) -> Option<(String, EntryId)> {
        let name = self.origins(id).find_map(|one| one.name.as_deref())?;
        Some((printable(name), self.origins(id).find_map(|one| one.ty)?))
    }

    /// A declaration, then each one that it completes.
    pub fn origins(&self, id: EntryId) -> impl Iterator<Item = &Declaration> {
        let origin = |declaration: &&Declaration| self.declarations.get(&declaration.origin?);
        std::iter::successors(self.declarations.get(&id), origin).take(LONGEST_ORIGIN_CHAIN)
    }
}
