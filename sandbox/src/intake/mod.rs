//! Turns what was handed in into a clean set of files: either source text in UTF-8, or one wasm
//! module. It opens zips, drops what editors and operating systems leave behind, and says what to
//! hand in when nothing can be graded. Zips are opened in memory and within [`limits`], so no name
//! or size inside an upload can harm the machine.

mod archive;
mod folder;
mod names;
mod sniff;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

pub(crate) use names::{FileKind, base_name, folder_name};

use crate::Error;
use crate::limits::{self, MIB};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// A relative path with `/` separators.
    pub name: String,
    #[serde(with = "base64_text")]
    pub bytes: Vec<u8>,
}

/// Files exactly as they were handed in. Zips are opened later, in the confined child.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Submission {
    pub files: Vec<File>,
}

impl Submission {
    /// Reads a file or a folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        folder::read(path).map(|files| Self { files })
    }

    /// Picks from a list of files as [`Self::read`] does from a folder. `read_start` gives at most
    /// so many bytes of one.
    pub fn gather<T>(
        listed: Vec<(String, T)>,
        read_start: impl FnMut(&T, usize) -> Result<Vec<u8>, Error>,
    ) -> Result<Self, Error> {
        folder::gather(listed, read_start).map(|files| Self { files })
    }

    /// A submission of one file.
    pub fn single(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { files: vec![File { name: name.into(), bytes: bytes.into() }] }
    }

    /// Whether grading it would run the compiler.
    pub fn has_source(&self) -> bool {
        self.unpack().is_ok_and(|clean| clean.files.iter().any(|file| !file.is_module()))
    }

    /// Opens zips, drops litter and wrapper folders, and decodes source to UTF-8 with `\n`.
    ///
    /// The result is sorted by name, and is one of three things: C, C++ and assembly with their
    /// Makefiles, Rust files, or one module.
    pub fn unpack(&self) -> Result<Self, Error> {
        if self.files.iter().map(|file| file.bytes.len()).sum::<usize>() > limits::SUBMISSION_BYTES
        {
            return Err(too_large("the submission"));
        }
        let mut by_name = BTreeMap::new();
        for File { name, bytes } in choose(archive::flatten(&self.files)?)? {
            if by_name.insert(name.clone(), bytes.clone()).is_some_and(|other| other != bytes) {
                return Err(Error::refused(format!(
                    "two different files are both named {name}. Hand in only one of them."
                )));
            }
        }
        let mut files: Vec<_> =
            by_name.into_iter().map(|(name, bytes)| File { name, bytes }).collect();
        names::strip_wrapper_folders(&mut files);
        Ok(Self { files })
    }
}

impl File {
    pub(crate) fn is_module(&self) -> bool {
        self.bytes.starts_with(b"\0asm")
    }

    pub(crate) fn name_and_text(&self) -> (String, String) {
        (self.name.clone(), String::from_utf8_lossy(&self.bytes).into_owned())
    }

    fn kind(&self) -> FileKind {
        if self.is_module() { FileKind::Module } else { FileKind::of(&self.name) }
    }
}

/// C and C++ win over a module beside them, which may be a stale build and has no memory orders.
/// Rust does not, since its module may have been built with crates that we lack.
fn choose(files: Vec<File>) -> Result<Vec<File>, Error> {
    let has = |wanted: fn(FileKind) -> bool| files.iter().any(|file| wanted(file.kind()));
    let has_module = has(|kind| kind == FileKind::Module);
    let has_rust = has(|kind| kind == FileKind::Rust);
    let has_source = files.iter().any(|file| match file.kind() {
        FileKind::C | FileKind::Cpp => true,
        FileKind::Header | FileKind::Assembly => {
            !has_module && !has_rust && base_name(&file.name) != "lockgrade.h"
        }
        _ => false,
    });
    let of_kind = |wanted: fn(FileKind) -> bool| {
        files.iter().filter(|file| wanted(file.kind())).cloned().collect()
    };
    if has_source {
        return decode(of_kind(|kind| {
            kind.is_c_or_cpp() || matches!(kind, FileKind::Assembly | FileKind::Makefile)
        }));
    }
    if has_module {
        return one_module(of_kind(|kind| kind == FileKind::Module));
    }
    if has_rust {
        return decode(of_kind(|kind| kind == FileKind::Rust));
    }
    match sniff::misnamed_source(&files) {
        Some(file) => decode(vec![file]),
        None => Err(sniff::nothing_to_grade(&files)),
    }
}

fn decode(mut files: Vec<File>) -> Result<Vec<File>, Error> {
    for file in &mut files {
        sniff::refuse_foreign(file)?;
        file.bytes = lockgrade_text::decode::source(&file.bytes).into_bytes();
    }
    if files.iter().map(|file| file.bytes.len()).sum::<usize>() > limits::SOURCE_BYTES {
        return Err(Error::refused(format!(
            "the source files come to more than {} MiB. Hand in only the lock and its headers.",
            limits::SOURCE_BYTES / MIB
        )));
    }
    Ok(files)
}

fn one_module(mut modules: Vec<File>) -> Result<Vec<File>, Error> {
    modules.dedup_by(|one, other| one.bytes == other.bytes);
    match modules.as_slice() {
        [module] if module.is_module() => Ok(modules),
        [other] => {
            sniff::refuse_foreign(other)?;
            Err(Error::refused(format!(
                "{} is not a WebAssembly module: it is empty, cut short or some other kind of \
                 file. Build it again, or hand in the source.",
                other.name
            )))
        }
        several => Err(Error::refused(format!(
            "there are {} modules ({}). Hand in only the one to grade.",
            several.len(),
            names::list(several)
        ))),
    }
}

fn too_large(what: &str) -> Error {
    Error::refused(format!(
        "{what} is larger than {} MiB. Hand in only the lock, without build output or data.",
        limits::SUBMISSION_BYTES / MIB
    ))
}

fn too_many(limit: usize) -> Error {
    Error::refused(format!(
        "the submission has more than {limit} files. Hand in only the lock and its headers."
    ))
}

mod base64_text {
    use base64::Engine;
    use base64::engine::general_purpose::STANDARD;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&STANDARD.encode(bytes))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        STANDARD.decode(String::deserialize(from)?).map_err(serde::de::Error::custom)
    }
}
