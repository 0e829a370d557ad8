//! File names: what they say about a file, and making them safe.

use super::File;
use crate::{Error, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    C,
    Cpp,
    /// Compiled only through a file that includes it, or if it holds the lock.
    Header,
    Assembly,
    Rust,
    Makefile,
    Module,
    Zip,
    Other,
}

impl FileKind {
    pub(crate) fn of(name: &str) -> Self {
        if ["makefile", "gnumakefile"].contains(&base_name(name).to_ascii_lowercase().as_str()) {
            return Self::Makefile;
        }
        let Some((stem, extension)) = base_name(name).trim_end().rsplit_once('.') else {
            return Self::Other;
        };
        match extension.to_ascii_lowercase().as_str() {
            "c" => Self::C,
            "cc" | "cpp" | "cxx" | "c++" | "cp" => Self::Cpp,
            "h" | "hh" | "hpp" | "hxx" | "h++" | "inc" | "inl" | "ipp" | "tpp" | "def" => {
                Self::Header
            }
            "s" => Self::Assembly,
            "rs" => Self::Rust,
            "mk" => Self::Makefile,
            "wasm" => Self::Module,
            "zip" => Self::Zip,
            // Notepad saves lock.c as lock.c.txt.
            "txt" if Self::of(stem).is_source() => Self::of(stem),
            _ => Self::Other,
        }
    }

    pub(crate) fn is_c_or_cpp(self) -> bool {
        matches!(self, Self::C | Self::Cpp | Self::Header)
    }

    fn is_source(self) -> bool {
        self.is_c_or_cpp() || matches!(self, Self::Assembly | Self::Rust)
    }

    /// Whether it could be a lock, or a part of one.
    pub(super) fn is_usable(self) -> bool {
        self.is_source() || self == Self::Module
    }
}

pub(crate) fn base_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Empty for a file at the top.
pub(crate) fn folder_name(name: &str) -> &str {
    name.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// A relative path with `/` separators that stays inside the submission.
pub(super) fn clean(name: &str) -> Result<String, Error> {
    let printable: String = name.chars().map(|c| if c.is_control() { '_' } else { c }).collect();
    let parts: Vec<_> =
        printable.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    let shown: String = printable.chars().take(100).collect();
    if parts.contains(&"..") {
        return Err(Error::refused(format!(
            "the name {shown} leads outside the submission. Zip the lock's folder again, \
             without `..` in any path."
        )));
    }
    if printable.len() > limits::PATH_BYTES
        || parts.iter().any(|part| part.len() > limits::NAME_BYTES)
    {
        return Err(Error::refused(format!(
            "the name {shown}... is too long. Keep each name to {} bytes and each path to {}.",
            limits::NAME_BYTES,
            limits::PATH_BYTES
        )));
    }
    Ok(if parts.is_empty() { "lock".into() } else { parts.join("/") })
}

/// What operating systems, editors and build tools leave in a folder.
pub(super) fn is_litter(path: &str) -> bool {
    path.split('/').any(|part| {
        part.starts_with('.')
            || matches!(part, "__MACOSX" | "CMakeFiles" | "node_modules" | "Thumbs.db")
    }) || is_cargo_intermediate(path)
}

fn is_cargo_intermediate(path: &str) -> bool {
    let mut parts = path.split('/').skip_while(|part| *part != "target");
    parts.any(|part| matches!(part, "deps" | "incremental" | "build"))
}

pub(super) fn strip_wrapper_folders(files: &mut [File]) {
    while let Some((folder, _)) = files.first().and_then(|file| file.name.split_once('/')) {
        let wrapper = format!("{folder}/");
        if !files.iter().all(|file| file.name.starts_with(&wrapper)) {
            return;
        }
        for file in &mut *files {
            file.name.drain(..wrapper.len());
        }
    }
}

pub(super) fn list(files: &[File]) -> String {
    let mut names: Vec<_> = files.iter().take(5).map(|file| file.name.as_str()).collect();
    if files.len() > names.len() {
        names.push("...");
    }
    names.join(", ")
}
