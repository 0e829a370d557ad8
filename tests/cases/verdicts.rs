//! A test for each row of each `expected.tsv`, through the command line.

use std::path::Path;

use libtest_mimic::Trial;
use serde_json::Value;

use crate::support::corpus::{self, Row};
use crate::support::program::{json, lockgrade};
use crate::{names_in, test};

pub fn tests() -> Vec<Trial> {
    let mut tests = vec![test("verdicts::every_file_has_a_row", every_file_has_a_row)];
    for folder in folders() {
        for row in corpus::rows(&folder) {
            tests.push(test(format!("verdicts::{}", row_name(&folder, &row)), move || holds(&row)));
        }
    }
    tests
}

pub fn folders() -> Vec<String> {
    names_in(&corpus::path("")).into_iter().filter(|name| has_table(name)).collect()
}

fn has_table(folder: &str) -> bool {
    corpus::path(folder).join("expected.tsv").is_file()
}

/// Such as `locks::ticket.c::threads_3_rounds_2`. The options tell a file's rows apart.
pub fn row_name(folder: &str, row: &Row) -> String {
    let file = row.path.strip_prefix(corpus::path(folder)).unwrap().display();
    let options: Vec<_> = row.options.iter().map(|word| word.trim_start_matches('-')).collect();
    format!("{folder}::{file}::{}", options.join("_"))
}

fn every_file_has_a_row() {
    let mut untested = Vec::new();
    for name in names_in(&corpus::path("")) {
        if has_table(&name) {
            let rows = corpus::rows(&name);
            assert!(!rows.is_empty(), "{name}/expected.tsv has no rows");
            let files = names_in(&corpus::path(&name)).into_iter();
            let locks = files.filter(|file| file != "expected.tsv");
            let paths = locks.map(|file| corpus::path(&name).join(file));
            untested.extend(paths.filter(|path| rows.iter().all(|row| row.path != *path)));
        } else if name != "README.md" && name != "scores.tsv" {
            untested.push(corpus::path(&name));
        }
    }
    assert!(untested.is_empty(), "no row of an expected.tsv names {untested:#?}");
}

fn holds(row: &Row) {
    match &row.expected[..] {
        [] => panic!("the row expects nothing"),
        [(key, words)] if key == "rejected" => is_refused(row, words),
        _ => has_its_verdicts(row),
    }
}

fn is_refused(row: &Row, words: &str) {
    let output = lockgrade("check", &row.path, &row.options);
    let message = json(&output)["error"]["message"].to_string();
    assert_eq!(output.status.code(), Some(2), "said {message}");
    assert!(message.contains(words), "said {message}, without {words:?}");
}

pub fn has_its_verdicts(row: &Row) {
    let ids: Vec<_> = row.expected.iter().map(|(check, _)| check.as_str()).collect();
    let options = [&row.options[..], &["--only".into(), ids.join(",")]].concat();
    let output = lockgrade("check", &row.path, &options);
    let report = json(&output);
    let checks = report["checks"].as_array().unwrap_or_else(|| panic!("{}", report["error"]));
    for (id, allowed) in &row.expected {
        let check = checks.iter().find(|check| check["id"] == **id);
        let verdict = &check.unwrap_or_else(|| panic!("{id} was not checked"))["verdict"];
        assert!(allowed.split('|').any(|one| verdict == one), "{id} is {verdict}, not {allowed}");
    }
    let unwell =
        checks.iter().any(|check| check["verdict"] == "fail" || check["verdict"] == "inconclusive");
    assert_eq!(output.status.code(), Some(unwell.into()), "the exit status");
    for failure in checks.iter().filter(|check| check["verdict"] == "fail") {
        replays(&row.path, failure);
    }
}

fn replays(lock: &Path, failure: &Value) {
    let schedule = failure["schedule"].as_str().unwrap_or_default();
    let replay = lockgrade("run", lock, &["--schedule".into(), schedule.into()]);
    assert_eq!(replay.status.code(), Some(1), "the exit status of replaying {schedule}");
    assert_eq!(json(&replay)["kind"], failure["kind"], "replaying {schedule}");
}
