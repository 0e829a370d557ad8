//! Source code, from any editor.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::encoding::{guess_code_page, unix_line_ends, zeros};

/// The best reading of the bytes, with `\n` line ends.
pub fn source(bytes: &[u8]) -> String {
    let text = utf32(bytes).unwrap_or_else(|| encoding(bytes).decode(bytes).0.into_owned());
    // Files joined with `cat` have marks in the middle, and DOS ends a file with Ctrl-Z.
    let text = text.trim_end_matches(['\x1a', '\0']).replace('\u{feff}', "");
    unix_line_ends(&text.replace("\r\r\n", "\n"))
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Source is mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let [even, odd] = zeros(bytes);
    if even.abs_diff(odd) > bytes.len() / 8 {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    if str::from_utf8(bytes).is_ok() { UTF_8 } else { guess_code_page(bytes) }
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let number = match bytes.first_chunk()? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    bytes.as_chunks().0.iter().map(|unit| char::from_u32(number(*unit))).collect()
}
