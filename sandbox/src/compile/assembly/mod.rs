//! Translates the assembly that locks use into C: x86, and RISC-V's interrupt flag.
//!
//! Each register becomes a local variable and each instruction a block of C, so an access to memory
//! is a step like any other. A read-modify-write is one atomic step with a `lock` prefix, and a load
//! and a store without. Whatever is not understood is refused by name, if the lock can reach it.

mod constraints;
mod file;
mod flags;
mod hints;
mod inline;
mod instruction;
mod operand;
mod riscv;
mod routine;
mod statement;
#[cfg(test)]
mod tests;

pub(super) use file::AssemblyFile;
pub(super) use hints::{has_more_than_hints, replace_hints};
pub(super) use inline::translate_inline;

/// Why a piece of assembly cannot run here, as in "the instruction `cpuid`".
type Untranslatable = String;

/// Assembly that was left untranslated. The code calls an undefined function in its place, so the
/// linked module shows whether the lock needs it.
#[derive(Default)]
pub(super) struct Untranslated(Vec<String>);

impl Untranslated {
    const SYMBOL: &str = "__lockgrade_untranslated_";

    /// The statement that stands in for it.
    fn add(&mut self, place: &str, what: &str) -> String {
        let symbol = format!("{}{}_", Self::SYMBOL, self.0.len());
        self.0.push(format!("{place}: {}", crate::advice::for_assembly(what)));
        format!("extern void {symbol}(void); {symbol}();")
    }

    /// The refusal for the first piece among these imports.
    pub(super) fn refusal(&self, imports: &[&str]) -> Option<&str> {
        let is_reached = |number: usize| {
            let symbol = format!("{}{number}_", Self::SYMBOL);
            imports.iter().any(|import| import.contains(&symbol))
        };
        self.0.iter().enumerate().find(|(number, _)| is_reached(*number)).map(|(_, text)| &**text)
    }
}
