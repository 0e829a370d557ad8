//! Reads the locks and tables of `tests/corpus`.

use std::path::{Path, PathBuf};

use lockgrade_sandbox::Submission;

use super::in_repository;

/// A path within `tests/corpus`.
pub fn path(name: &str) -> PathBuf {
    in_repository("tests/corpus").join(name)
}

/// One of the textbook locks, ready to hand in.
pub fn lock(name: &str) -> Submission {
    Submission::read(&path("locks").join(name)).unwrap()
}

/// The rows under the heading of a tab-separated file.
pub fn table<const COLUMNS: usize>(file: &Path) -> Vec<[String; COLUMNS]> {
    let shown = file.display();
    let text = std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{shown}: {error}"));
    let row = |line: &str| {
        let cells: Vec<String> = line.split('\t').map(Into::into).collect();
        cells.try_into().unwrap_or_else(|_| panic!("{shown}: {line:?} needs {COLUMNS} columns"))
    };
    text.lines().skip(1).map(row).collect()
}

/// A line of a folder's `expected.tsv`.
pub struct Row {
    pub path: PathBuf,
    pub options: Vec<String>,
    /// (check, the verdicts allowed), or ("rejected", part of the message).
    pub expected: Vec<(String, String)>,
}

pub fn rows(folder: &str) -> Vec<Row> {
    let folder = path(folder);
    let row = |[file, options, expected]: [String; 3]| {
        let pair = |text: &str| match text.split_once('=') {
            Some((check, verdicts)) => (check.into(), verdicts.into()),
            None => panic!("the row of {file} has {text:?} in place of CHECK=VERDICT"),
        };
        Row {
            path: folder.join(&file),
            options: options.split_whitespace().map(Into::into).collect(),
            expected: expected.split_whitespace().map(pair).collect(),
        }
    };
    table(&folder.join("expected.tsv")).into_iter().map(row).collect()
}
