//! The assignments that ship in the binary.

use std::path::Path;

use include_dir::{Dir, include_dir};

use crate::files::RUBRIC;
use crate::{Assignment, Files, Invalid};

static FOLDERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/built-in");

/// In teaching order.
pub(crate) const NAMES: [&str; 30] = [
    "interrupts",
    "spinlock",
    "compare-and-swap",
    "llsc",
    "ttas",
    "peterson",
    "dekker",
    "bakery",
    "bounded-waiting",
    "ticket",
    "mcs",
    "trylock",
    "yield",
    "park-queue",
    "sleep-queue",
    "futex",
    "two-phase",
    "kernel-spinlock",
    "xv6-sleeplock",
    "os161-lock",
    "peterson-tso",
    "c11-orders",
    "priority-inheritance",
    "priority-chain",
    "pintos-donation",
    "priority-ceiling",
    "lock-ordering",
    "rwlock",
    "rwlock-writers-first",
    "rwlock-fair",
];

impl Assignment {
    /// A built-in's name, or else a folder. `./ticket` is always the folder.
    pub fn find(name_or_folder: &Path) -> Result<Self, Invalid> {
        if let Some(built_in) = name_or_folder.to_str().and_then(Self::built_in) {
            return Ok(built_in);
        }
        match name_or_folder.parent() {
            _ if name_or_folder.is_dir() => Self::read(name_or_folder),
            Some(folder) if name_or_folder.ends_with(RUBRIC) => {
                Self::read(&Path::new(".").join(folder))
            }
            _ => Err(Invalid(format!(
                "there is no assignment \"{}\"; give a folder, or one of {}",
                name_or_folder.display(),
                NAMES.join(", ")
            ))),
        }
    }

    /// In teaching order.
    pub fn built_ins() -> Vec<Self> {
        NAMES.into_iter().filter_map(Self::built_in).collect()
    }

    pub fn built_in(name: &str) -> Option<Self> {
        let mut files = Files::new();
        collect(FOLDERS.get_dir(name).filter(|_| NAMES.contains(&name))?, &mut files);
        Some(Self::from_files(files).expect("the tests load every built-in assignment"))
    }
}

fn collect(folder: &Dir, files: &mut Files) {
    for file in folder.files() {
        files.insert(file.path().to_string_lossy().into_owned(), file.contents().to_vec());
    }
    for inner in folder.dirs() {
        collect(inner, files);
    }
}
