//! From bytes to text, whatever program saved them.
//!
//! How much we guess depends on what a wrong guess would cost. A misread comment in a student's
//! [`source`] is harmless, so that never fails. A misread name in a [`table`] could give one
//! student another's grade, so damage is refused and a guess is reported. An assignment is read by
//! a whole class, so it must be [`unicode`].

mod encoding;
mod source;
mod table;
mod unicode;

use std::borrow::Cow;

pub use source::source;
pub use table::{TableError, TableText, table};
pub use unicode::{NotUnicode, unicode};

/// A file's name. One that is not UTF-8 comes from a system with a code page.
pub fn file_name(name: &[u8]) -> Cow<'_, str> {
    let code_page = |_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(name).0;
    str::from_utf8(name).map_or_else(code_page, Cow::from)
}

/// UTF-8, unless a byte-order mark says otherwise. Bytes that do not fit become U+FFFD.
pub fn lossy(bytes: &[u8]) -> Cow<'_, str> {
    encoding_rs::UTF_8.decode(bytes).0
}
