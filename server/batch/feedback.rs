//! One HTML file for each student.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use askama::Template;
use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::{Error, Refusal};

use super::Work;
use crate::error::refusal;
use crate::present;

const MAX_NAME_BYTES: usize = 120;

pub(crate) struct Feedback {
    folder: PathBuf,
    /// In the order of the class.
    names: Vec<String>,
    assignment: String,
    shows_hidden: bool,
}

#[derive(Template)]
#[template(path = "batch/ungraded.html")]
struct Ungraded<'a> {
    title: &'a str,
    error: &'a Error,
}

impl Feedback {
    pub fn create(
        folder: &Path,
        works: &[Work],
        assignment: &Assignment,
        shows_hidden: bool,
    ) -> Result<Self, Refusal> {
        fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder)).map_err(
            |cause| {
                refusal(format!(
                    "cannot write feedback into {}: {cause}; choose another folder",
                    folder.display()
                ))
            },
        )?;
        let names = file_names(works.iter().map(|work| work.label.as_str()));
        Ok(Self {
            folder: folder.to_owned(),
            names,
            assignment: assignment.title().to_owned(),
            shows_hidden,
        })
    }

    /// Writes the file of the student at `index`, and gives its name.
    pub(super) fn write(
        &self,
        index: usize,
        work: &Work,
        outcome: &Result<Report, Error>,
    ) -> anyhow::Result<String> {
        let title = &format!("{}: {}", self.assignment, work.label);
        let page = match outcome {
            Ok(report) if self.shows_hidden => present::standalone(report, title),
            Ok(report) => present::standalone(&report.without_hidden(), title),
            Err(error) => Ungraded { title, error }.render(),
        };
        let path = self.folder.join(&self.names[index]);
        fs::write(&path, page?).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(self.names[index].clone())
    }
}

/// Names that stay inside the folder, and stay distinct on a disk that ignores case.
fn file_names<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |label: &str| {
        let safe = label.replace(|c: char| !c.is_alphanumeric() && !"-_.@".contains(c), "_");
        let safe = safe[..safe.floor_char_boundary(MAX_NAME_BYTES)].trim_matches(['.', '-', '_']);
        let stem = if safe.is_empty() { "student" } else { safe };
        let mut name = format!("{stem}.html");
        let mut copy = 1;
        while !taken.insert(name.to_lowercase()) {
            copy += 1;
            name = format!("{stem}-{copy}.html");
        }
        name
    };
    labels.map(name).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn file_names_are_safe_and_distinct() {
        let names = super::file_names(["Ada L", "ada_l", "../../etc", "--", "José"].into_iter());
        assert_eq!(names, ["Ada_L.html", "ada_l-2.html", "etc.html", "student.html", "José.html"]);
    }
}
