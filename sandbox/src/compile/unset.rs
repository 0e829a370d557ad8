//! Finds globals that the lock reads and that only the test driver would have set.

use std::collections::{BTreeMap, HashSet};

use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::ItemKind;
use crate::Error;
use crate::naming;

#[derive(Default)]
struct Uses {
    is_set_by_driver: bool,
    may_be_set_by_lock: bool,
    /// The file and the token.
    first_read: Option<(usize, usize)>,
}

/// Refuses a lock that takes its thread's number or the number of threads from such a global,
/// since it would fail for no fault of its algorithm. Any other such global gets a warning.
///
/// The drivers must have been blanked already.
pub(super) fn check(project: &Project) -> Result<Vec<String>, Error> {
    let mut globals: BTreeMap<&str, Uses> = BTreeMap::new();
    let mut thread_locals = HashSet::new();
    for source in project.used_by(Origin::Student) {
        for item in source.top_items().filter(|item| item.kind == ItemKind::Other) {
            let has = |part: &str| item.tokens.clone().any(|at| source.lexed.at(at).contains(part));
            if has("__thread") || has("hread_local") {
                thread_locals.extend(item.declares.iter().copied());
            } else if has("=") {
                continue;
            }
            globals.extend(item.declares.iter().map(|name| (*name, Uses::default())));
        }
    }
    // The rest of a kernel's tree is no driver.
    let may_set = |file: &usize| project.lock_files.is_empty() || project.used.contains(file);
    for (file, source) in project.sources.iter().enumerate().filter(|(file, _)| may_set(file)) {
        note_uses(source, file, project.used.contains(&file), &mut globals);
    }
    let mut warnings = Vec::new();
    for (name, uses) in globals {
        let is_unset = uses.is_set_by_driver && !uses.may_be_set_by_lock;
        let Some((file, token)) = uses
            .first_read
            .filter(|(file, _)| is_unset && project.sources[*file].origin == Origin::Student)
        else {
            continue;
        };
        let problem = format!(
            "{}: the lock reads `{name}`, but only the test driver sets it, and drivers never run.",
            project.sources[file].place(token)
        );
        if thread_locals.contains(name) && naming::is_thread_number(name) {
            return Err(Error::refused(format!("{problem} Call `thread_id()` instead.")));
        } else if naming::is_count(name) {
            return Err(Error::refused(format!("{problem} Call `thread_count()` instead.")));
        }
        warnings.push(format!("{problem} If the lock needs a value there, set it in `lock_init`."));
    }
    Ok(warnings)
}

fn note_uses(source: &Source, file: usize, is_compiled: bool, globals: &mut BTreeMap<&str, Uses>) {
    let lexed = &source.lexed;
    let bodies = source.outline.items.iter().filter(|item| item.kind == ItemKind::Function);
    let definitions = lexed.directives_named("define").map(|tokens| (tokens, HashSet::new()));
    let bodies =
        bodies.map(|item| (item.body.clone(), lexed.words(item.parameters.clone()).collect()));
    for (tokens, parameters) in bodies.chain(definitions) {
        for at in tokens.filter(|at| source.active[*at] && !parameters.contains(lexed.at(*at))) {
            let Some(uses) = globals.get_mut(lexed.at(at)) else { continue };
            let before = lexed.at(at - 1);
            let after = [lexed.at(at + 1), lexed.at(at + 2)];
            if !is_compiled || source.edits.is_blank(at) {
                uses.is_set_by_driver |=
                    after[0] == "=" && !["0", "false", "NULL"].contains(&after[1]);
            } else if matches!(after, ["=" | "." | "[", _] | [_, "="] | ["+", "+"] | ["-", "-"])
                || matches!(
                    (lexed.at(at.saturating_sub(2)), before),
                    (_, "&") | ("+", "+") | ("-", "-")
                )
            {
                uses.may_be_set_by_lock = true;
            } else if !matches!(before, "." | "->") {
                uses.first_read = uses.first_read.or(Some((file, at)));
            }
        }
    }
}
