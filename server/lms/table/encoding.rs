//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use lockgrade_sandbox::Refusal;

use crate::error::refusal;

const FIX: &str = "save the file as \"CSV UTF-8\" or xlsx, or name its encoding";

/// The text, and a note if its encoding had to be inferred.
pub(super) fn decode(
    bytes: &[u8],
    label: Option<&str>,
) -> Result<(String, Option<String>), Refusal> {
    let named = label.map(named).transpose()?;
    let (text, note) = if let Some((marked, mark)) = Encoding::for_bom(bytes) {
        (strictly(marked, &bytes[mark..])?, None)
    } else if let Some(known) = named.or_else(|| unmarked_utf16(bytes)) {
        (strictly(known, bytes)?, None)
    } else if is_mostly_utf8(bytes) {
        (strictly(UTF_8, bytes)?, None)
    } else {
        inferred(bytes)?
    };
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if text.trim().is_empty() {
        return Err(refusal("the file is empty; export it again"));
    }
    Ok((text, note))
}

fn named(label: &str) -> Result<&'static Encoding, Refusal> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        refusal(format!(
            "\"{label}\" is not an encoding; try utf-8, windows-1252, gbk or shift_jis"
        ))
    })
}

/// Separators and digits leave a zero in every other byte of UTF-16.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |from: usize| bytes.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(from, encoding)| (zeros(from) * 4 > bytes.len()).then_some(encoding))
}

/// A code page rarely forms UTF-8 by chance, so a line that does, in a file where few do not, means
/// that two encodings were mixed.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let lines = || bytes.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    lines().filter(|line| str::from_utf8(line).is_ok()).count() * 2 >= lines().count()
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Refusal> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if !damaged {
        return Ok(text.into_owned());
    }
    let line =
        text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)).unwrap_or(0) + 1;
    Err(refusal(format!(
        "line {line} is not in the encoding {}: retype its accented letters, or {FIX}",
        encoding.name()
    )))
}

fn inferred(bytes: &[u8]) -> Result<(String, Option<String>), Refusal> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    let text = strictly(encoding, bytes)?;
    let sample = text
        .split(['\r', '\n', ',', ';', '\t', '"'])
        .find(|cell| !cell.is_ascii())
        .unwrap_or_default();
    let note = format!(
        "The file does not mark its encoding and was read as {}, which gives \"{}\". If that is misspelt, {FIX}.",
        encoding.name(),
        super::tidy(sample).chars().take(60).collect::<String>()
    );
    Ok((text, Some(note)))
}
