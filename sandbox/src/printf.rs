//! Formats what a lock prints.

/// Formats a wasm32 `va_list`. `read` gives a byte of guest memory, or `None` outside it.
pub(crate) fn format(
    _read: &mut dyn FnMut(u32) -> Option<u8>,
    _format: u32,
    _arguments: u32,
) -> String {
    String::new()
}
