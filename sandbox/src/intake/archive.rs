//! Opens zips in memory, within fixed bounds.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{File, FileKind, folder_name, names, too_many};
use crate::Error;
use crate::limits::{self, MIB};

/// Of a file that we will not use we keep only enough to say what it is.
pub(super) const SNIFFED_BYTES: usize = 64 << 10;

/// The files with clean names, each zip replaced by its contents.
pub(super) fn flatten(files: &[File]) -> Result<Vec<File>, Error> {
    let mut flat = Flat::default();
    for file in files {
        let name = names::clean(&file.name)?;
        if files.len() == 1 || !names::is_litter(&name) {
            flat.add(File { name, bytes: file.bytes.clone() }, 0)?;
        }
    }
    flat.open_zips()?;
    Ok(flat.files)
}

#[derive(Default)]
struct Flat {
    files: Vec<File>,
    /// Unopened zips, each with the number of zips around it.
    zips: Vec<(File, usize)>,
    usable: usize,
    listed: usize,
    inflated: usize,
}

impl Flat {
    fn add(&mut self, file: File, depth: usize) -> Result<(), Error> {
        let is_document = [".docx", ".odt", ".xlsx", ".pptx", ".pages", ".jar"]
            .iter()
            .any(|extension| file.name.to_ascii_lowercase().ends_with(extension));
        if file.kind() == FileKind::Zip || (file.bytes.starts_with(b"PK\x03\x04") && !is_document) {
            self.zips.push((file, depth));
            return Ok(());
        }
        self.usable += usize::from(file.kind().is_usable());
        if self.usable > limits::SUBMISSION_FILES {
            return Err(too_many(limits::SUBMISSION_FILES));
        }
        self.files.push(file);
        Ok(())
    }

    /// A zip inside a zip that has a lock already is an old copy, and stays closed.
    fn open_zips(&mut self) -> Result<(), Error> {
        while !self.zips.is_empty() {
            for (zip, depth) in std::mem::take(&mut self.zips) {
                self.open(&zip, depth)?;
            }
            if self.usable > 0 {
                break;
            }
        }
        Ok(())
    }

    fn open(&mut self, zip: &File, depth: usize) -> Result<(), Error> {
        if depth == limits::ZIP_DEPTH {
            return Err(Error::refused(format!(
                "{} is inside {depth} other zips. Zip the lock's files once.",
                zip.name
            )));
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::refused(format!(
                "{} cannot be unzipped ({cause}). Zip it again, with no password and the \
                 ordinary (deflate) compression.",
                zip.name
            ))
        };
        let mut archive = ZipArchive::new(Cursor::new(&zip.bytes)).map_err(|e| damaged(&e))?;
        self.listed += archive.len();
        if self.listed > limits::LISTED_ENTRIES {
            return Err(too_many(limits::LISTED_ENTRIES));
        }
        for index in 0..archive.len() {
            let listed = archive.name_for_index(index).transpose().map_err(|e| damaged(&e))?;
            let listed = listed.unwrap_or_default().into_owned();
            let name = names::clean(&format!("{}/{listed}", folder_name(&zip.name)))?;
            if listed.ends_with(['/', '\\']) || names::is_litter(&name) {
                continue;
            }
            let entry = archive.by_index(index).map_err(|e| damaged(&e))?;
            if entry.is_symlink() {
                continue;
            }
            let room = limits::UNPACKED_BYTES - self.inflated;
            let wanted = match FileKind::of(&name) {
                FileKind::Other if self.files.len() >= limits::OTHER_FILES => continue,
                FileKind::Other => SNIFFED_BYTES,
                _ => room + 1,
            };
            // The sizes that a zip declares may be false, so count what comes out.
            let mut bytes = Vec::new();
            entry.take(wanted as u64).read_to_end(&mut bytes).map_err(|e| damaged(&e))?;
            if bytes.len() > room {
                return Err(Error::refused(format!(
                    "{} unzips to more than {} MiB. Hand in only the lock and its headers.",
                    zip.name,
                    limits::UNPACKED_BYTES / MIB
                )));
            }
            self.inflated += bytes.len();
            if !is_cut_short(&name, &bytes) || super::sniff::is_foreign(&bytes) {
                self.add(File { name, bytes }, depth + 1)?;
            }
        }
        Ok(())
    }
}

/// Only the start of this file was read, so it must never be graded.
pub(super) fn is_cut_short(name: &str, bytes: &[u8]) -> bool {
    FileKind::of(name) == FileKind::Other && bytes.len() == SNIFFED_BYTES
}
