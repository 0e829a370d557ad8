//! Source lines and variable names, from DWARF and the name section.

/// The DWARF line of a byte offset in the module, as "file:line".
pub fn describe_offset(_wasm: &[u8], _offset: u32) -> Option<String> {
    None
}
