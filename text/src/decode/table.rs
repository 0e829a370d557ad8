//! Rows of text, from a spreadsheet or a course system.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::encoding::{guess_code_page, unix_line_ends, zeros};

/// A table that decoded without damage.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableText {
    /// With `\n` line ends.
    pub text: String,
    /// The name of the encoding, if it had to be guessed.
    pub guessed: Option<&'static str>,
}

/// Why a table cannot be decoded. The caller words it, since only it knows the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TableError {
    /// No encoding has this label.
    UnknownLabel(String),
    /// This line, counted from 1, is not in the encoding of that name.
    Damaged { line: usize, encoding: &'static str },
}

/// A byte-order mark decides the encoding, then `label`, and last what the bytes look like.
pub fn table(bytes: &[u8], label: Option<&str>) -> Result<TableText, TableError> {
    let named = label.map(named).transpose()?;
    if let Some((marked, mark)) = Encoding::for_bom(bytes) {
        return strictly(marked, &bytes[mark..]);
    }
    if let Some(known) = named.or_else(|| unmarked_utf16(bytes)) {
        return strictly(known, bytes);
    }
    if is_mostly_utf8(bytes) {
        return strictly(UTF_8, bytes);
    }
    let guess = guess_code_page(bytes);
    Ok(TableText { guessed: Some(guess.name()), ..strictly(guess, bytes)? })
}

fn named(label: &str) -> Result<&'static Encoding, TableError> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| TableError::UnknownLabel(label.to_owned()))
}

/// Separators and digits leave a zero in every other byte of UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let [even, odd] = zeros(bytes);
    [(odd, UTF_16LE), (even, UTF_16BE)]
        .into_iter()
        .find_map(|(zeros, encoding)| (zeros * 4 > bytes.len()).then_some(encoding))
}

/// A code page rarely forms UTF-8 by chance, so a line that does, in a file where few do not, means
/// that two encodings were mixed.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let lines = || bytes.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    lines().filter(|line| str::from_utf8(line).is_ok()).count() * 2 >= lines().count()
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<TableText, TableError> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if !damaged {
        return Ok(TableText { text: unix_line_ends(&text), guessed: None });
    }
    let index = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER));
    Err(TableError::Damaged { line: index.unwrap_or(0) + 1, encoding: encoding.name() })
}
