//! From a folder or a zip's entries to a clean set of files.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use walkdir::WalkDir;

pub(crate) const RUBRIC: &str = "assignment.toml";
const MAX_FILES: usize = 500;
const MAX_BYTES: usize = 8 << 20;

/// Contents by relative path, with `/` separators.
pub type Files = BTreeMap<String, Vec<u8>>;

/// The assignment is unusable. The message names the file, the line and the fix.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub(crate) String);

impl Invalid {
    pub(crate) fn at(file: &str, text: &[u8], offset: usize, problem: &str) -> Self {
        let line = 1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count();
        Self::on_line(file, line, problem)
    }

    fn on_line(file: &str, line: usize, problem: &str) -> Self {
        Self(format!("{file}:{line}: {problem}"))
    }
}

pub(crate) fn read(folder: &Path) -> Result<Files, Invalid> {
    let unreadable = |path: &Path, cause: &dyn std::fmt::Display| {
        Invalid(format!("cannot read {}: {cause}", path.display()))
    };
    if !folder.join(RUBRIC).is_file() {
        return Err(Invalid(format!(
            "{} has no {RUBRIC}; `lockgrade assignment new` makes a folder to start from",
            folder.display()
        )));
    }
    let mut files = Files::new();
    let mut bytes = 0;
    let walk = WalkDir::new(folder).follow_links(true).min_depth(1).into_iter();
    for entry in walk.filter_entry(|entry| !is_litter(&entry.file_name().to_string_lossy())) {
        let entry = entry.map_err(|error| unreadable(folder, &error))?;
        if !entry.file_type().is_file() {
            continue;
        }
        let mut content = Vec::new();
        std::fs::File::open(entry.path())
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut content))
            .map_err(|error| unreadable(entry.path(), &error))?;
        bytes += content.len();
        let name = entry.path().strip_prefix(folder).unwrap_or(entry.path());
        files.insert(name.to_string_lossy().into_owned(), content);
        within_limits(files.len(), bytes)?;
    }
    Ok(files)
}

/// Drops litter and wrapper folders, and refuses names that lead out of the folder.
pub(crate) fn clean(files: Files) -> Result<Files, Invalid> {
    let mut kept = Files::new();
    for (name, content) in files {
        let name = name.replace('\\', "/");
        let parts: Vec<&str> = name.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
        if parts.contains(&"..") {
            return Err(Invalid(format!("{name} leads out of the assignment's folder; remove it")));
        }
        if !name.ends_with('/') && !parts.iter().copied().any(is_litter) {
            kept.insert(parts.join("/"), content);
        }
    }
    within_limits(kept.len(), kept.values().map(Vec::len).sum())?;
    if kept.contains_key(RUBRIC) {
        return Ok(kept);
    }
    let rubric = format!("/{RUBRIC}");
    match kept.keys().filter_map(|name| name.strip_suffix(&rubric)).collect::<Vec<_>>()[..] {
        [wrapper] => Ok(under(&kept, wrapper)),
        [] => Err(Invalid(format!("there is no {RUBRIC}; an assignment's folder needs one"))),
        [first, second, ..] => Err(Invalid(format!(
            "both {first} and {second} hold an assignment; give one at a time"
        ))),
    }
}

/// The files in `folder`, by their names within it.
pub(crate) fn under(files: &Files, folder: &str) -> Files {
    let within = |name: &str| Some(name.strip_prefix(folder)?.strip_prefix('/')?.to_owned());
    files.iter().filter_map(|(name, content)| Some((within(name)?, content.clone()))).collect()
}

/// Decodes UTF-8 or UTF-16, and ends every line with `\n`.
pub(crate) fn text(name: &str, bytes: &[u8]) -> Result<String, Invalid> {
    lockgrade_text::decode::unicode(bytes).map_err(|error| {
        Invalid::on_line(name, error.line, "this is not Unicode text; save the file as UTF-8")
    })
}

fn is_litter(name: &str) -> bool {
    name.starts_with('.')
        || name.ends_with('~')
        || matches!(name, "__MACOSX" | "Thumbs.db" | "desktop.ini")
}

fn within_limits(files: usize, bytes: usize) -> Result<(), Invalid> {
    if files > MAX_FILES || bytes > MAX_BYTES {
        return Err(Invalid(format!(
            "an assignment may have {MAX_FILES} files and {} MiB; remove build output and the like",
            MAX_BYTES >> 20
        )));
    }
    Ok(())
}
