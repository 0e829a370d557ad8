//! Text that must be UTF-8 or UTF-16.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::encoding::unix_line_ends;

/// The bytes are binary, or in a code page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotUnicode {
    /// The first line that shows it, counted from 1.
    pub line: usize,
}

/// The text, with `\n` line ends.
pub fn unicode(bytes: &[u8]) -> Result<String, NotUnicode> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = unix_line_ends(&text);
    match text.find(|c| c == '\0' || (malformed && c == char::REPLACEMENT_CHARACTER)) {
        Some(offset) => Err(NotUnicode { line: 1 + text[..offset].matches('\n').count() }),
        None => Ok(text),
    }
}
