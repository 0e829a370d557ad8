//! Verdicts, replays and reductions, on the locks of the corpus.

mod corpus;
mod reductions;

use std::path::{Path, PathBuf};

/// Runs `test` on every item, two at a time, and fails with all that it complained of.
fn for_each<T: Sync>(items: &[T], test: impl Fn(&T) -> Result<(), String> + Sync) {
    let half = |first| {
        items.iter().skip(first).step_by(2).filter_map(|item| test(item).err()).collect::<Vec<_>>()
    };
    let faults = std::thread::scope(|scope| {
        let other = scope.spawn(|| half(1));
        [half(0), other.join().unwrap()].concat()
    });
    assert!(!items.is_empty() && faults.is_empty(), "{}", faults.join("\n"));
}

/// A line of a corpus folder's `expected.tsv`.
struct Row {
    path: PathBuf,
    options: Vec<String>,
    /// (check, the verdicts allowed), or ("rejected", part of the message).
    expected: Vec<(String, String)>,
}

fn rows(folder: &str) -> Vec<Row> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus").join(folder);
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let row = |line: &str| {
        let [file, options, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let pairs = expected.split_whitespace().map(|pair| pair.split_once('=').unwrap());
        Row {
            path: folder.join(file),
            options: options.split_whitespace().map(Into::into).collect(),
            expected: pairs.map(|(check, verdicts)| (check.into(), verdicts.into())).collect(),
        }
    };
    table.lines().skip(1).map(row).collect()
}
