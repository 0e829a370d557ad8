//! A form that brings a roster or a worksheet.

use axum::extract::{DefaultBodyLimit, Multipart};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use lockgrade_sandbox::Refusal;
use serde::Deserialize;

use super::upload::Upload;
use super::{Error, Result};
use crate::lms::roster::Roster;
use crate::lms::table::{MAX_TABLE_BYTES, Table, too_large};

/// Room for the largest table in base64.
pub(super) const LIMIT: DefaultBodyLimit = DefaultBodyLimit::max(MAX_TABLE_BYTES / 2 * 3);

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Fields {
    /// The file in base64, when a page that asks for confirmation sends it back.
    pub carried: String,
    pub encoding: String,
    /// The fingerprint of the preview that was shown.
    pub approved: String,
    pub drop: Option<String>,
    pub assignment: String,
}

pub(super) struct TableForm {
    pub fields: Fields,
    pub table: Table,
    pub roster: Roster,
    bytes: Vec<u8>,
}

impl TableForm {
    pub async fn read(form: Multipart) -> Result<Self> {
        let Upload { form: fields, files } = Upload::<Fields>::read(form).await;
        let mut files = files.map_err(|error| {
            if let Error::TooLarge = error { unusable(too_large()) } else { error }
        })?;
        let carried = || STANDARD.decode(&fields.carried).ok().filter(|bytes| !bytes.is_empty());
        let bytes = files.pop().map(|file| file.bytes).or_else(carried);
        let bytes = bytes
            .ok_or_else(|| Error::Rejected("No file came with the form. Choose one.".into()))?;
        let parse = move || {
            let encoding = Some(fields.encoding.trim()).filter(|label| !label.is_empty());
            let (table, roster) = Roster::read(&bytes, encoding)?;
            Ok(Self { fields, table, roster, bytes })
        };
        tokio::task::spawn_blocking(parse).await.map_err(anyhow::Error::new)?.map_err(unusable)
    }

    /// The value for [`Fields::carried`].
    pub fn carried(&self) -> String {
        STANDARD.encode(&self.bytes)
    }
}

pub(super) fn unusable(refusal: Refusal) -> Error {
    Error::Rejected(format!("That file cannot be used: {refusal}."))
}
