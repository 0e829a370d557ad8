//! Reads a submission from disk.

use std::io::Read;
use std::path::Path;

use walkdir::WalkDir;

use super::archive::{SNIFFED_BYTES, is_cut_short};
use super::{File, FileKind, names, sniff, too_large, too_many};
use crate::{Error, limits};

pub(super) fn read(path: &Path) -> Result<Vec<File>, Error> {
    let metadata = path.metadata().map_err(|cause| unreadable(path, &cause))?;
    if metadata.is_dir() {
        return read_folder(path);
    }
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let bytes = read_start(path, limits::SUBMISSION_BYTES + 1)?;
    let file = File { name, bytes };
    if file.bytes.len() > limits::SUBMISSION_BYTES {
        sniff::refuse_foreign(&file)?;
        return Err(too_large(&file.name));
    }
    Ok(vec![file])
}

/// Links are not followed: one could lead to another student's work.
fn read_folder(root: &Path) -> Result<Vec<File>, Error> {
    let relative = |path: &Path| -> String {
        path.strip_prefix(root).unwrap_or(path).to_string_lossy().into_owned()
    };
    let walk = WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
    let walk = walk.filter_entry(|entry| !names::is_litter(&relative(entry.path())));
    let mut listed = Vec::new();
    for (count, entry) in walk.enumerate() {
        if count == limits::LISTED_ENTRIES {
            return Err(too_many(limits::LISTED_ENTRIES));
        }
        let entry = entry.map_err(|cause| unreadable(root, &cause))?;
        if entry.file_type().is_file() {
            listed.push((relative(entry.path()), entry.into_path()));
        }
    }
    gather(listed, |path, most| read_start(path, most))
}

pub(super) fn gather<T>(
    listed: Vec<(String, T)>,
    mut read_start: impl FnMut(&T, usize) -> Result<Vec<u8>, Error>,
) -> Result<Vec<File>, Error> {
    let mut usable = Vec::new();
    let mut zips = Vec::new();
    let mut others = Vec::new();
    let mut makefiles = Vec::new();
    for (name, handle) in listed.into_iter().filter(|(name, _)| !names::is_litter(name)) {
        let group = match FileKind::of(&name) {
            FileKind::Other => &mut others,
            FileKind::Makefile => &mut makefiles,
            FileKind::Zip => &mut zips,
            _ => &mut usable,
        };
        group.push((name, handle));
    }
    if usable.is_empty() { &mut others } else { &mut usable }.extend(makefiles);
    // Zips beside a lock are copies of it, and other files only serve to explain a refusal.
    others.truncate(limits::OTHER_FILES);
    let chosen = [usable, zips, others].into_iter().find(|group| !group.is_empty());
    let mut room = limits::SUBMISSION_BYTES;
    let mut files = Vec::new();
    for (name, handle) in chosen.unwrap_or_default() {
        let wanted = if FileKind::of(&name) == FileKind::Other { SNIFFED_BYTES } else { room + 1 };
        let bytes = read_start(&handle, wanted)?;
        room = room.checked_sub(bytes.len()).ok_or_else(|| too_large("the submission"))?;
        if !is_cut_short(&name, &bytes) || sniff::is_foreign(&bytes) {
            files.push(File { name, bytes });
        }
    }
    Ok(files)
}

fn read_start(path: &Path, most: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(most as u64).read_to_end(&mut bytes))
        .map_err(|cause| unreadable(path, &cause))?;
    Ok(bytes)
}

fn unreadable(path: &Path, cause: &dyn std::fmt::Display) -> Error {
    Error::refused(format!("cannot read {}: {cause}", path.display()))
}
