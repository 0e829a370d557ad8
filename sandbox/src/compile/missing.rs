//! Headers that are included and were not handed in.
//!
//! The build goes on without them, since often only a test driver needs one. But a missing header
//! could also have changed what the lock means, so the lock is graded only if nothing hints at that.

use std::collections::HashSet;

use super::branches::tested_macros;
use super::headers::PRELUDE;
use super::includes::Target;
use super::project::Project;
use super::source::Source;
use super::syntax::{Item, ItemKind, TokenKind};
use crate::Error;

const KEYWORDS: [&str; 7] = ["if", "while", "for", "switch", "return", "sizeof", "main"];

pub(super) struct MissingHeader<'a> {
    file: usize,
    /// "file:line".
    place: String,
    path: &'a str,
    pub is_quoted: bool,
}

impl MissingHeader<'_> {
    /// `consequence` is a clause, or nothing.
    pub fn refusal(&self, consequence: &str) -> Error {
        let Self { place, path, .. } = self;
        let path: String = path.chars().filter(|c| !c.is_control()).take(240).collect();
        Error::refused(format!(
            "{place}: `{path}` is not among the files handed in, and the compiler reads no \
             others{consequence}. Hand it in too, as a folder or a zip, or remove the #include."
        ))
    }
}

/// Those of these files, the ones in quotes first.
pub(super) fn headers<'a>(
    project: &Project<'a>,
    files: impl IntoIterator<Item = usize>,
) -> Vec<MissingHeader<'a>> {
    let mut missing = Vec::new();
    for file in files {
        let lacking = project
            .live_includes(file)
            .filter(|one| matches!(one.target, Target::Missing | Target::Unknown));
        missing.extend(lacking.map(|include| MissingHeader {
            file,
            place: project.sources[file].place(include.token),
            path: include.path,
            is_quoted: include.target == Target::Missing,
        }));
    }
    missing.sort_by_key(|header| !header.is_quoted);
    missing
}

/// For a lock that has compiled: refuses it, or returns a warning. A kernel's tree is seldom handed
/// in whole, so there nothing is said.
pub(super) fn judge(project: &Project) -> Result<Option<String>, Error> {
    let mut missing = headers(project, project.used.iter().copied());
    missing.retain(|header| header.is_quoted && project.inputs.environment.is_none());
    let Some(first) = missing.first() else { return Ok(None) };
    let known = known_names(project);
    for header in &missing {
        let source = &project.sources[header.file];
        let is_needed = |item: &Item| {
            item.kind == ItemKind::Function && item.body.clone().any(|at| source.is_live(at))
        };
        let holds_lock_code =
            project.is_header(header.file) || source.outline.items.iter().any(is_needed);
        if holds_lock_code
            && !project.used_sources().any(|source| driver_lacks_a_name(source, &known))
        {
            return Err(header.refusal(""));
        }
        let includers = project
            .units
            .iter()
            .map(|unit| project.closure(*unit))
            .filter(|files| files.contains(&header.file));
        let affected = includers.flatten().filter(|file| *file != header.file || holds_lock_code);
        let mut tested = affected.flat_map(|file| tested_macros(&project.sources[file].lexed));
        if let Some(name) = tested.find(|name| !name.starts_with('_') && !known.contains(name)) {
            return Err(
                header.refusal(&format!(". It may be what defines `{name}`, which an #if tests"))
            );
        }
    }
    Ok(Some(format!(
        "{}: `{}` was not handed in. Only the test driver seems to need it, so the lock was built without it.",
        first.place, first.path
    )))
}

fn known_names<'a>(project: &'a Project) -> HashSet<&'a str> {
    let mut known: HashSet<&str> =
        PRELUDE.callables.iter().chain(&PRELUDE.macros).copied().chain(KEYWORDS).collect();
    known.extend(project.inputs.defines.keys().map(String::as_str));
    for source in project.used_sources() {
        known.extend(source.outline.items.iter().flat_map(|item| &item.declares));
        known.extend(
            source
                .lexed
                .directives_named("define")
                .map(|definition| source.lexed.at(definition.start)),
        );
    }
    known
}

/// Whether code that was left out calls something that nobody declares.
fn driver_lacks_a_name(source: &Source, known: &HashSet<&str>) -> bool {
    let lexed = &source.lexed;
    let is_call = |at: usize| {
        let follows_name = lexed.is(at - 1, TokenKind::Word) && lexed.at(at - 1) != "return";
        lexed.is(at, TokenKind::Word)
            && lexed.at(at + 1) == "("
            && !follows_name
            && !matches!(lexed.at(at - 1), "." | "->" | "::")
    };
    // As in `TEST(Lock, Alone) { ... }`.
    let is_made_by_macro = |item: &Item| {
        item.kind == ItemKind::Function
            && item.name_at == item.tokens.start
            && source.edits.is_blank(item.name_at)
    };
    (1..lexed.tokens.len())
        .any(|at| source.edits.is_blank(at) && is_call(at) && !known.contains(lexed.at(at)))
        || source.top_items().any(is_made_by_macro)
}
