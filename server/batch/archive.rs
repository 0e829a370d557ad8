//! A class's folder or zip, as a list of paths whose bytes are read one file at a time.

use std::fs;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use lockgrade_sandbox::Refusal;
use unicode_normalization::UnicodeNormalization;
use walkdir::WalkDir;
use zip::ZipArchive;

use crate::error::refusal;

/// The most files in one class: 5,000 students with 40 each.
const MAX_FILES: usize = 200_000;

/// One file of the class.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    /// The folders and the file's name. They are only ever text: nothing is unpacked to disk.
    pub path: Vec<String>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Disk(PathBuf),
    Zip(usize),
    /// Why it will not be read.
    Unusable(String),
    /// A folder that we may not look into, and the reason.
    Unlisted(String),
    /// A folder, which counts so that a student whose folder is empty still gets a row.
    Folder,
}

pub(super) struct Archive {
    zip: Option<Mutex<ZipArchive<BufReader<fs::File>>>>,
}

impl Archive {
    /// Lists everything but litter, in the order of the paths.
    pub fn open(path: &Path) -> Result<(Self, Vec<Entry>), Refusal> {
        let unreadable =
            |cause: io::Error| refusal(format!("cannot read {}: {cause}", path.display()));
        let metadata = fs::metadata(path).map_err(unreadable)?;
        let (zip, mut entries) = if metadata.is_dir() {
            fs::read_dir(path).map_err(unreadable)?;
            (None, list_folder(path)?)
        } else if metadata.is_file() {
            let mut zip =
                ZipArchive::new(BufReader::new(fs::File::open(path).map_err(unreadable)?))
                    .map_err(not_a_zip)?;
            let entries = list_zip(&mut zip)?;
            (Some(Mutex::new(zip)), entries)
        } else {
            return Err(refusal(format!("{} is neither a folder nor a zip file", path.display())));
        };
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok((Self { zip }, entries))
    }

    /// At most `limit` of the file's bytes, whatever size a zip declares.
    pub fn read(&self, place: &Place, limit: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let most = limit as u64;
        match (place, &self.zip) {
            (Place::Disk(path), _) => fs::File::open(path)?.take(most).read_to_end(&mut bytes)?,
            (Place::Zip(index), Some(zip)) => {
                let mut zip = zip.lock().unwrap_or_else(PoisonError::into_inner);
                zip.by_index(*index)?.take(most).read_to_end(&mut bytes)?
            }
            _ => return Err(io::Error::other("it is not a file")),
        };
        Ok(bytes)
    }
}

fn not_a_zip(cause: zip::result::ZipError) -> Refusal {
    refusal(format!(
        "the class is not a readable zip file ({cause}); give a folder or a zip with every student's work, and download it again if it was cut short"
    ))
}

fn too_many_files() -> Refusal {
    refusal(format!("the class has more than {MAX_FILES} files; grade it in parts"))
}

fn link(name: &str) -> Place {
    Place::Unusable(format!(
        "{name} is a link or a device, which is never followed; hand in the file itself"
    ))
}

/// What operating systems, editors and git leave behind.
fn is_junk_file(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    (name.starts_with('.') && name != "..")
        || matches!(name.as_str(), "__macosx" | "thumbs.db" | "desktop.ini" | "icon\r")
}

/// Composed, so that a name is the same whichever system wrote it.
fn decode(name: &[u8]) -> String {
    lockgrade_text::decode::file_name(name).nfc().collect()
}

fn list_folder(root: &Path) -> Result<Vec<Entry>, Refusal> {
    let parts = |path: &Path| -> Vec<String> {
        path.strip_prefix(root)
            .unwrap_or(path)
            .iter()
            .map(|part| decode(part.as_encoded_bytes()))
            .collect()
    };
    let mut entries = Vec::new();
    let walk = WalkDir::new(root).min_depth(1).into_iter();
    for found in walk.filter_entry(|entry| !is_junk_file(&entry.file_name().to_string_lossy())) {
        if entries.len() == MAX_FILES {
            return Err(too_many_files());
        }
        entries.push(match found {
            Ok(entry) if entry.file_type().is_dir() => {
                Entry { path: parts(entry.path()), place: Place::Folder }
            }
            Ok(entry) if entry.file_type().is_file() => {
                Entry { path: parts(entry.path()), place: Place::Disk(entry.into_path()) }
            }
            Ok(entry) => Entry {
                path: parts(entry.path()),
                place: link(&entry.file_name().to_string_lossy()),
            },
            Err(error) => match error.path().filter(|path| *path != root) {
                Some(path) => Entry {
                    path: [parts(path), vec![String::new()]].concat(),
                    place: Place::Unlisted(error.to_string()),
                },
                None => return Err(refusal(format!("cannot list {}: {error}", root.display()))),
            },
        });
    }
    Ok(entries)
}

fn list_zip(zip: &mut ZipArchive<BufReader<fs::File>>) -> Result<Vec<Entry>, Refusal> {
    if zip.len() > MAX_FILES {
        return Err(too_many_files());
    }
    if zip.has_duplicate_names() {
        return Err(refusal(
            "the zip has two files with the same path, so one would be lost; unpack it, rename one and grade the folder",
        ));
    }
    let mut entries = Vec::new();
    for index in 0..zip.len() {
        let file = zip.by_index_data(index).map_err(not_a_zip)?;
        if file.encrypted() {
            return Err(refusal(
                "the zip has a password; unpack it and grade the folder, or zip it again without one",
            ));
        }
        // Many tools write UTF-8 without saying so.
        let name = match str::from_utf8(file.name_raw()) {
            Ok(name) => name.into(),
            Err(_) => file.name().unwrap_or_else(|_| decode(file.name_raw()).into()),
        };
        let name: String = name.nfc().collect();
        let mut path: Vec<String> = name
            .split(['/', '\\'])
            .filter(|part| !matches!(*part, "" | "."))
            .map(String::from)
            .collect();
        if path.iter().any(|part| is_junk_file(part)) {
            continue;
        }
        let place = if name.ends_with(['/', '\\']) {
            Place::Folder
        } else if path.iter().any(|part| part == "..") {
            Place::Unusable(format!(
                "{name} points outside its folder; zip the files again without \"..\" in their paths"
            ))
        } else if file.is_symlink() {
            link(&name)
        } else {
            Place::Zip(index)
        };
        path.retain(|part| part != "..");
        if !path.is_empty() {
            entries.push(Entry { path, place });
        }
    }
    Ok(entries)
}
