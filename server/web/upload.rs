//! Forms that carry files.

use std::io::{Cursor, Read};

use axum::extract::{DefaultBodyLimit, Multipart};
use lockgrade_assignments::{Assignment, Files};
use lockgrade_sandbox::File;
use lockgrade_sandbox::limits::SUBMISSION_BYTES;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::{Error, Result};

/// Leaves room for the form's other fields and its boundaries.
pub const LIMIT: DefaultBodyLimit = DefaultBodyLimit::max(SUBMISSION_BYTES + (256 << 10));
const PARTS: usize = 1000;
const FILE_NAME_BYTES: usize = 1024;

/// Whatever arrived, even of a form that broke off, so that the page can show it again.
pub struct Upload<F> {
    pub form: F,
    pub files: Result<Vec<File>>,
}

impl<F: DeserializeOwned + Default> Upload<F> {
    pub async fn read(multipart: Multipart) -> Self {
        let mut fields = Map::new();
        let files = read_parts(multipart, &mut fields).await;
        Self { form: serde_json::from_value(Value::Object(fields)).unwrap_or_default(), files }
    }
}

async fn read_parts(
    mut multipart: Multipart,
    fields: &mut Map<String, Value>,
) -> Result<Vec<File>> {
    let mut files = Vec::new();
    for _ in 0..=PARTS {
        let Some(part) = multipart.next_field().await? else { return Ok(files) };
        let field = part.name().unwrap_or_default().to_owned();
        match part.file_name().map(str::to_owned) {
            // A file field that was left empty.
            Some(name) if name.is_empty() => {}
            Some(name) if name.len() > FILE_NAME_BYTES => {
                let limit = format!("A file's name has more than {FILE_NAME_BYTES} bytes.");
                return Err(Error::Rejected(format!("{limit} Rename it.")));
            }
            Some(name) => files.push(File { name, bytes: part.bytes().await?.into() }),
            None => drop(fields.insert(field, part.text().await?.into())),
        }
    }
    Err(Error::Rejected(format!("That is more than {PARTS} files. Send only what is needed.")))
}

/// An instructor's own assignment, from a zip of its folder.
pub async fn assignment(files: Vec<File>) -> Result<Assignment> {
    let Ok([zip]) = <[File; 1]>::try_from(files) else {
        return Err(Error::Rejected("Choose one zip file of the assignment's folder.".into()));
    };
    let read = move || {
        let files = unzip(&zip.bytes).map_err(|cause| {
            Error::Rejected(format!("{} is not a usable zip: {cause}.", zip.name))
        })?;
        Assignment::from_files(files).map_err(|invalid| Error::Rejected(invalid.to_string()))
    };
    tokio::task::spawn_blocking(read).await.map_err(anyhow::Error::new)?
}

fn unzip(bytes: &[u8]) -> anyhow::Result<Files> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    anyhow::ensure!(archive.len() <= PARTS, "it has more than {PARTS} entries");
    let mut files = Files::new();
    let mut room = SUBMISSION_BYTES;
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index)?;
        let Some(path) = entry.enclosed_name() else {
            anyhow::bail!("one of its files lies outside its folder");
        };
        if entry.is_file() {
            let mut contents = Vec::new();
            entry.by_ref().take(room as u64 + 1).read_to_end(&mut contents)?;
            let limit = SUBMISSION_BYTES >> 20;
            anyhow::ensure!(contents.len() <= room, "it unpacks to more than {limit} MiB");
            room -= contents.len();
            files.insert(path.to_string_lossy().replace('\\', "/"), contents);
        }
    }
    Ok(files)
}
