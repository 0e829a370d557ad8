//! An assignment: a rubric, a handout, starter code and solutions.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use lockgrade_checker::sim::{Limits, Results};
use lockgrade_checker::{Kind, Primitive, Technique};
use sha2::{Digest, Sha256};

use crate::files::{self, RUBRIC};
use crate::rubric::{Rubric, Trial};
use crate::task::Demand;
use crate::{AssignmentLabel, Environment, Files, Invalid, handout, report};

const HANDOUT: &str = "handout.md";
/// The file that keeps the reference's benchmark figures, so that grading need not run it.
pub const REFERENCE_FIGURES: &str = "reference-figures.json";

/// Serialises as all its files, the reference among them: store it, never show it.
#[derive(Clone)]
pub struct Assignment(Arc<Parts>);

struct Parts {
    files: Files,
    version: String,
    rubric: Rubric,
    handout: String,
    figures: Option<Results>,
}

/// What students must never see.
pub struct StaffFiles<'a>(&'a Parts);

impl Assignment {
    pub fn read(folder: &Path) -> Result<Self, Invalid> {
        Self::from_files(files::read(folder)?)
    }

    /// Wrapper folders and litter are dropped, so a zip's entries will do.
    pub fn from_files(files: Files) -> Result<Self, Invalid> {
        let mut files = files::clean(files)?;
        let rubric = normalize(&mut files, RUBRIC)?.unwrap_or_default();
        let rubric = Rubric::parse(&rubric, &wrong_solutions(&files).into_keys().collect())?;
        let handout = normalize(&mut files, HANDOUT)?.filter(|text| !text.trim().is_empty());
        let handout = handout.ok_or_else(|| {
            Invalid(format!(
                "{HANDOUT} is missing or empty; write the students' instructions in it"
            ))
        })?;
        let handout = handout::complete(&handout, &rubric);
        for (folder, what) in [("starter", "students start from"), ("reference", "solves it")] {
            if files::under(&files, folder).is_empty() {
                return Err(Invalid(format!("{folder}/ has no files; add the code that {what}")));
            }
        }
        let figures = normalize(&mut files, REFERENCE_FIGURES)?;
        let figures =
            figures.map(|json| serde_json::from_str(&json)).transpose().map_err(|error| {
                Invalid(format!(
                    "{REFERENCE_FIGURES}:{}: this is not what Lockgrade wrote; delete the file and \
                 run `lockgrade assignment verify`",
                    error.line()
                ))
            })?;
        Ok(Self(Arc::new(Parts { version: hash(&files), files, rubric, handout, figures })))
    }

    pub fn name(&self) -> &str {
        self.rubric().name.get_ref()
    }

    pub fn title(&self) -> &str {
        self.rubric().title.get_ref()
    }

    pub fn summary(&self) -> &str {
        &self.rubric().summary
    }

    /// What students hand in.
    pub fn kind(&self) -> Kind {
        self.rubric().kind
    }

    /// The kernel that solutions are written for, if the rubric names one.
    pub fn environment(&self) -> Option<Environment> {
        self.rubric().environment
    }

    /// The course's own headers and sources, which every solution is built with.
    pub fn support(&self) -> Files {
        files::under(&self.0.files, "support")
    }

    /// A hash of the files.
    pub fn version(&self) -> &str {
        &self.0.version
    }

    pub fn max_score(&self) -> f64 {
        report::total(self.rubric().lines().iter().map(|line| line.item.max_points))
    }

    pub fn has_hidden(&self) -> bool {
        self.rubric().scenarios.iter().any(|scenario| scenario.get_ref().hidden)
    }

    /// Markdown, with the section on what is graded filled in.
    pub fn handout(&self) -> &str {
        &self.0.handout
    }

    /// What earns points, as (title, points). Hidden items are left out.
    pub fn outline(&self) -> Vec<(String, f64)> {
        let items = self.rubric().lines().into_iter().map(|line| line.item);
        items.filter(|item| !item.hidden).map(|item| (item.title, item.max_points)).collect()
    }

    pub fn starter(&self) -> Files {
        files::under(&self.0.files, "starter")
    }

    /// The most threads that a solution must serve.
    pub fn threads(&self) -> u8 {
        self.limits().threads
    }

    /// The largest machine on which a solution is benchmarked.
    pub fn limits(&self) -> Limits {
        self.rubric().limits()
    }

    /// The entry points that the rubric chooses by name: (role, name).
    pub fn entry(&self) -> Vec<(String, String)> {
        let entry = self.rubric().entry.iter();
        entry.map(|(role, name)| (role.get_ref().clone(), name.clone())).collect()
    }

    /// What to ask of the checker, hidden scenarios included. The first is never hidden.
    pub fn trials(&self) -> Vec<Trial> {
        self.rubric().trials()
    }

    /// Whether its score depends on what a lock is seen to do, as it does from format 2 on.
    pub fn judges_technique(&self) -> bool {
        self.rubric().judges_technique()
    }

    /// Whether it has requirements that say what the task is.
    pub fn states_task(&self) -> bool {
        self.rubric().states_task()
    }

    /// The techniques that its score depends on.
    pub fn techniques(&self) -> Vec<Technique> {
        let shown = |demand| match demand {
            Demand::Shows(technique) => Some(technique),
            Demand::Uses(_) => None,
        };
        self.rubric().task().filter_map(shown).collect()
    }

    pub fn allows(&self, primitive: Primitive) -> bool {
        self.rubric().allows(primitive)
    }

    pub fn reference_figures(&self) -> Option<&Results> {
        self.0.figures.as_ref()
    }

    pub fn staff_only(&self) -> StaffFiles<'_> {
        StaffFiles(&self.0)
    }

    pub(crate) fn rubric(&self) -> &Rubric {
        &self.0.rubric
    }

    pub(crate) fn label(&self) -> AssignmentLabel {
        AssignmentLabel {
            name: self.name().into(),
            title: self.title().into(),
            version: self.version().into(),
        }
    }
}

impl PartialEq for Assignment {
    fn eq(&self, other: &Self) -> bool {
        self.0.files == other.0.files
    }
}

/// Keeps the solutions out of logs.
impl std::fmt::Debug for Assignment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Assignment({} {})", self.name(), self.version())
    }
}

impl<'a> StaffFiles<'a> {
    pub fn reference(&self) -> Files {
        files::under(&self.0.files, "reference")
    }

    /// The typical wrong solutions, by name.
    pub fn wrong_solutions(&self) -> BTreeMap<String, Files> {
        wrong_solutions(&self.0.files)
    }

    /// What the wrong solution of this name must fail: see [`crate::Report::fails`].
    pub fn must_fail(&self, name: &str) -> Option<&'a str> {
        self.0.rubric.wrong.get(name).map(|failure| failure.get_ref().as_str())
    }

    pub fn all(&self) -> &'a Files {
        &self.0.files
    }

    /// All the files, as those of an assignment called `name`.
    pub fn renamed(&self, name: &str) -> Result<Files, Invalid> {
        crate::validate::name(name).map_err(Invalid)?;
        let mut files = self.0.files.clone();
        if let Some(rubric) = files.get_mut(RUBRIC) {
            rubric.splice(self.0.rubric.name.span(), format!("\"{name}\"").into_bytes());
        }
        let mention = |name: &str| format!("--assignment {name}\n");
        let written = String::from_utf8_lossy(&files[HANDOUT]);
        let handout = written.replace(&mention(self.0.rubric.name.get_ref()), &mention(name));
        files.insert(HANDOUT.into(), handout.into());
        Ok(files)
    }
}

/// Each file or folder in `wrong/` is one solution.
fn wrong_solutions(files: &Files) -> BTreeMap<String, Files> {
    let mut solutions = BTreeMap::<String, Files>::new();
    for (path, content) in files::under(files, "wrong") {
        let (solution, file) = path.split_once('/').unwrap_or((&path, &path));
        solutions.entry(solution.into()).or_default().insert(file.into(), content);
    }
    solutions
}

/// Rewrites a text file as plain UTF-8, so that an editor's habits do not change the version.
fn normalize(files: &mut Files, name: &str) -> Result<Option<String>, Invalid> {
    let Some(content) = files.get_mut(name) else { return Ok(None) };
    let text = files::text(name, content)?;
    *content = text.clone().into_bytes();
    Ok(Some(text))
}

fn hash(files: &Files) -> String {
    let mut hasher = Sha256::new();
    for part in files.iter().flat_map(|(name, content)| [name.as_bytes(), content]) {
        hasher.update((part.len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hex::encode(&hasher.finalize()[..8])
}
