//! What we tell someone whose table's encoding is unclear.

use lockgrade_sandbox::Refusal;
use lockgrade_text::decode::{self, TableError, TableText};

use crate::error::refusal;

const FIX: &str = "save the file as \"CSV UTF-8\" or xlsx, or name its encoding";

/// The text, and a note if its encoding had to be guessed.
pub(super) fn decode(
    bytes: &[u8],
    label: Option<&str>,
) -> Result<(String, Option<String>), Refusal> {
    let TableText { text, guessed, .. } = decode::table(bytes, label).map_err(explain)?;
    if text.trim().is_empty() {
        return Err(refusal("the file is empty; export it again"));
    }
    let note = guessed.map(|encoding| note_on_guess(encoding, &text));
    Ok((text, note))
}

fn explain(error: TableError) -> Refusal {
    refusal(match error {
        TableError::UnknownLabel(label) => {
            format!("\"{label}\" is not an encoding; try utf-8, windows-1252, gbk or shift_jis")
        }
        TableError::Damaged { line, encoding } => format!(
            "line {line} is not in the encoding {encoding}: retype its accented letters, or {FIX}"
        ),
    })
}

/// Quotes a cell that a wrong guess would have garbled.
fn note_on_guess(encoding: &str, text: &str) -> String {
    let sample = text.split(['\n', ',', ';', '\t', '"']).find(|cell| !cell.is_ascii());
    format!(
        "The file does not mark its encoding and was read as {encoding}, which gives \"{}\". If that is misspelt, {FIX}.",
        super::tidy(sample.unwrap_or_default()).chars().take(60).collect::<String>()
    )
}
