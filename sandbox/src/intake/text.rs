//! Decodes source text, whatever editor saved it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// UTF-8 with `\n` line ends.
pub(super) fn decode(bytes: &[u8]) -> String {
    let text = utf32(bytes).unwrap_or_else(|| encoding(bytes).decode(bytes).0.into_owned());
    // Files joined with `cat` have marks in the middle, and DOS ends a file with Ctrl-Z.
    text.trim_end_matches(['\x1a', '\0'])
        .replace('\u{feff}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Source is mostly ASCII, so unmarked UTF-16 has a zero in every other byte.
    let zeros = |start| bytes.iter().skip(start).step_by(2).filter(|byte| **byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.abs_diff(odd) > bytes.len() / 8 {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    if str::from_utf8(bytes).is_ok() {
        return encoding_rs::UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let number = match bytes.first_chunk()? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    bytes.as_chunks().0.iter().map(|unit| char::from_u32(number(*unit))).collect()
}
