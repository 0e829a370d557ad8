//! The steps that the decoders share.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

/// The likeliest encoding of bytes that are known not to be Unicode.
pub(super) fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// How many bytes are zero at even offsets, and how many at odd ones. ASCII in UTF-16 has its
/// zeros at odd offsets if it is little-endian, and at even ones if it is big-endian.
pub(super) fn zeros(bytes: &[u8]) -> [usize; 2] {
    [0, 1].map(|start| bytes.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count())
}

/// Ends every line with `\n`.
pub(super) fn unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
