mod format;
mod scoring;
mod tasks;

use crate::{Assignment, Files, Invalid};

const RUBRIC: &str = r#"name = "sample"
title = "A made-up assignment"

[primitives]
allowed = ["exchange", "yield"]
why = "Keep it simple."

[[scenario]]
name = "main"
threads = 3
points = { mutual_exclusion = 40, progress = 20, bounded_waiting = 10 }

[[scenario]]
name = "secret"
threads = 4
hidden = true
points = { mutual_exclusion = 14.9 }

[[requirement]]
uses = ["exchange"]
points = 5.1

[[benchmark]]
run = "many_cpus"
metric = "transfers"
at_most = 10
points = 10

[wrong]
"racy.c" = "mutual_exclusion"
"#;

fn files(rubric: &str) -> Files {
    let files = [
        ("assignment.toml", rubric),
        ("handout.md", "# Café\n\nWrite a lock.\n"),
        ("starter/lock.c", "// starter\n"),
        ("reference/lock.c", "// the answer\n"),
        ("wrong/racy.c", "// wrong\n"),
    ];
    files.into_iter().map(|(name, text)| (name.into(), text.into())).collect()
}

fn sample() -> Assignment {
    Assignment::from_files(files(RUBRIC)).unwrap()
}

fn edited(from: &str, to: &str) -> Result<Assignment, Invalid> {
    assert!(RUBRIC.contains(from), "{from}");
    Assignment::from_files(files(&RUBRIC.replacen(from, to, 1)))
}
