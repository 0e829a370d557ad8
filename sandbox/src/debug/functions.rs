//! What a module tells about its functions without DWARF: where they lie, and their names.

use crate::dwarf::{LONGEST_NAME, printable};
use crate::wasm::Module;

pub(super) struct Functions {
    /// DWARF counts code addresses from here.
    code_start: u32,
    /// By the function's index.
    body_starts: Vec<Option<u32>>,
    symbols: Vec<Option<String>>,
}

impl Functions {
    pub fn new(module: &Module) -> Self {
        let functions = || module.functions.iter();
        let body_starts = functions().map(|one| Some(one.body.as_ref()?.range().start as u32));
        let symbols = functions().map(|one| one.symbol.or(one.exports.last().copied()));
        Self {
            code_start: module.code_start as u32,
            body_starts: body_starts.collect(),
            symbols: symbols.map(|symbol| symbol.map(String::from)).collect(),
        }
    }

    /// The DWARF address of a byte offset in the module.
    pub fn code_address(&self, offset: u32) -> u32 {
        offset.saturating_sub(self.code_start)
    }

    /// The byte offset of a function's body in the module.
    pub fn body_start(&self, function: u32) -> Option<u32> {
        *self.body_starts.get(function as usize)?
    }

    pub fn name(&self, function: u32) -> String {
        let symbol = self.symbols.get(function as usize).and_then(Option::as_deref);
        symbol.map_or_else(|| format!("func{function}"), display_name)
    }
}

/// A function's name as its author wrote it, without parameters.
pub(super) fn display_name(name: &str) -> String {
    let name: String = name.chars().take(4 * LONGEST_NAME).collect();
    let plain = match rustc_demangle::try_demangle(&name) {
        Ok(rust) if !name.starts_with("_ZN") || name.ends_with('E') => format!("{rust:#}"),
        _ => cpp_demangle::Symbol::new(&name)
            .ok()
            .and_then(|cpp| cpp.demangle().ok())
            .unwrap_or(name),
    };
    let plain = plain.replace("(anonymous namespace)::", "");
    printable(plain.split('(').next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_read_as_they_were_written() {
        assert_eq!(display_name("_ZN9QueueLock4lockEv"), "QueueLock::lock");
        assert_eq!(display_name("QueueLock::lock(int)"), "QueueLock::lock");
        assert_eq!(display_name("_ZN6ticket4lock17h4cde09d3279ac9fbE"), "ticket::lock");
        assert_eq!(display_name("lock"), "lock");
        assert_eq!(display_name("a`\x1b"), "a\u{fffd}\u{fffd}");
    }
}
