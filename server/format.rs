//! The values of `--format` and `--log-format`.
//!
//! `check` and `grade` also write for other course systems, so each has a longer list of its own.
//! A doc comment on a variant appears in `--help`.

use clap::ValueEnum;

/// For a person or for a program.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

/// How `check` prints one report.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum ReportFormat {
    Text,
    Json,
    Gradescope,
    Autolab,
}

/// How `grade` prints a class's grades.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum GradesFormat {
    Text,
    Csv,
    Json,
    /// A CSV file for Canvas's gradebook to import
    Canvas,
    /// The Moodle grading worksheet given as --roster, filled in
    Moodle,
}
