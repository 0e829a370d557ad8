//! What a module tells about itself without DWARF: where its functions lie, and their names.

use std::ops::Range;

use rustc_hash::FxHashMap;
use wasmparser::{ExternalKind, KnownCustom, Name, Parser, Payload, TypeRef};

/// Longer names are cut, so that a hostile module cannot inflate a report.
const LONGEST_NAME: usize = 80;

#[derive(Default)]
pub(super) struct Module {
    /// DWARF counts code addresses from here.
    code_start: u32,
    bodies: FxHashMap<u32, Range<u32>>,
    names: FxHashMap<u32, String>,
    debug_sections: FxHashMap<String, Range<usize>>,
}

impl Module {
    /// Keeps what came before the first malformed part.
    pub fn read(wasm: &[u8]) -> Self {
        let mut module = Self::default();
        let mut next_function = 0;
        for payload in Parser::new(0).parse_all(wasm).map_while(Result::ok) {
            match payload {
                Payload::ImportSection(imports) => {
                    let imports = imports.into_imports().map_while(Result::ok);
                    next_function = imports
                        .filter(|import| matches!(import.ty, TypeRef::Func(_)))
                        .count() as u32;
                }
                Payload::ExportSection(exports) => {
                    for export in exports.into_iter().map_while(Result::ok) {
                        if export.kind == ExternalKind::Func {
                            module.names.insert(export.index, export.name.into());
                        }
                    }
                }
                Payload::CodeSectionStart { range, .. } => module.code_start = range.start as u32,
                Payload::CodeSectionEntry(body) => {
                    let range = body.range();
                    module.bodies.insert(next_function, range.start as u32..range.end as u32);
                    next_function += 1;
                }
                Payload::CustomSection(section) => module.read_custom(&section),
                _ => {}
            }
        }
        module
    }

    fn read_custom(&mut self, section: &wasmparser::CustomSectionReader<'_>) {
        if section.name().starts_with(".debug_") {
            let start = section.data_offset();
            self.debug_sections.insert(section.name().into(), start..start + section.data().len());
        } else if let KnownCustom::Name(subsections) = section.as_known() {
            for subsection in subsections.map_while(Result::ok) {
                if let Name::Function(names) = subsection {
                    let names = names.into_iter().map_while(Result::ok);
                    self.names.extend(names.map(|naming| (naming.index, naming.name.into())));
                }
            }
        }
    }

    pub fn debug_section<'w>(&self, wasm: &'w [u8], name: &str) -> &'w [u8] {
        self.debug_sections.get(name).and_then(|range| wasm.get(range.clone())).unwrap_or_default()
    }

    /// The DWARF address of a byte offset in the module.
    pub fn code_address(&self, offset: u32) -> u32 {
        offset.saturating_sub(self.code_start)
    }

    /// The byte offset of a function's body in the module.
    pub fn body_start(&self, function: u32) -> Option<u32> {
        self.bodies.get(&function).map(|body| body.start)
    }

    pub fn function_name(&self, function: u32) -> String {
        self.names.get(&function).map_or_else(|| format!("func{function}"), |name| demangled(name))
    }
}

/// A function's name as its author wrote it, without parameters.
pub(super) fn demangled(name: &str) -> String {
    let name: String = name.chars().take(4 * LONGEST_NAME).collect();
    let plain = match rustc_demangle::try_demangle(&name) {
        Ok(rust) if !name.starts_with("_ZN") || name.ends_with('E') => format!("{rust:#}"),
        _ => cpp_demangle::Symbol::new(&name)
            .ok()
            .and_then(|cpp| cpp.demangle().ok())
            .unwrap_or(name),
    };
    let plain = plain.replace("(anonymous namespace)::", "");
    tidy(plain.split('(').next().unwrap_or_default())
}

/// A name that is short, prints on one line and can stand between backticks.
pub(super) fn tidy(name: &str) -> String {
    let plain = |c: char| if c.is_control() || c == '`' { char::REPLACEMENT_CHARACTER } else { c };
    name.chars().take(LONGEST_NAME).map(plain).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_read_as_they_were_written() {
        assert_eq!(demangled("_ZN9QueueLock4lockEv"), "QueueLock::lock");
        assert_eq!(demangled("QueueLock::lock(int)"), "QueueLock::lock");
        assert_eq!(demangled("_ZN6ticket4lock17h4cde09d3279ac9fbE"), "ticket::lock");
        assert_eq!(demangled("lock"), "lock");
        assert_eq!(demangled("a`\x1b"), "a\u{fffd}\u{fffd}");
    }
}
