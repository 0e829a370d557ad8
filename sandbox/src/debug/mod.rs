//! Source lines and variable names, from DWARF and the name section.

use lockgrade_checker::lesson::{Lesson, Location};
use lockgrade_checker::{Site, Trace};

use crate::WasmGuest;
use crate::compile::Built;

/// What a module says about its source. Broken debug information counts as none.
pub struct DebugInfo;

impl DebugInfo {
    pub fn new(_built: &Built) -> Self {
        Self
    }

    /// The innermost line of the student's own files at `site`.
    pub fn location(&self, _guest: &WasmGuest, _site: Site) -> Option<Location> {
        None
    }

    /// Puts a trace that was played on `guest` into the student's terms.
    pub fn lesson(&self, _guest: &WasmGuest, _trace: &Trace) -> Lesson {
        Lesson::default()
    }
}

/// The DWARF line of a byte offset in the module, as "file:line".
pub fn describe_offset(_wasm: &[u8], _offset: u32) -> Option<String> {
    None
}
