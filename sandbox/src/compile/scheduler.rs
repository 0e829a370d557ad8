//! Fits the files of an environment or a support folder round the student's own.
//!
//! What the scheduler's prelude declares is always the scheduler's, so the student's versions are
//! left out. Any other given definition makes way for one of the student's. The scheduler's sources
//! end the unit that has the most of what they ask about, and there they see its types and statics.
//! They ask in `#if`, with these:
//!
//! - `__defines(name)`, `__defines(struct tag)` and `__defines(struct tag.member)`: in that unit;
//! - `__uses(word)`: in a function of the student's that the lock needs;
//! - `__extends(struct tag)`: such a function uses a member that the given header's struct lacks.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::{Item, ItemKind};
use crate::Error;
use crate::naming::Role;

/// A macro of the prelude that is put at the start of each entry point but set-up.
pub(super) const ON_CALL: &str = "LOCKGRADE_ON_CALL";

struct Question<'a> {
    file: usize,
    tokens: Range<usize>,
    verb: &'a str,
    words: Vec<&'a str>,
}

fn questions<'a>(project: &Project<'a>) -> Vec<Question<'a>> {
    let mut found = Vec::new();
    for file in project.scheduler_sources() {
        let lexed = &project.sources[file].lexed;
        for at in lexed.directives.iter().flat_map(Range::clone) {
            if let verb @ ("__defines" | "__uses" | "__extends") = lexed.at(at) {
                let end = (lexed.expression_end(at + 2) + 1).min(lexed.tokens.len());
                found.push(Question {
                    file,
                    tokens: at..end,
                    verb,
                    words: lexed.words(at + 1..end).collect(),
                });
            }
        }
    }
    found
}

/// The functions that the scheduler would call if the student has them, static or not.
pub(super) fn asked_functions<'a>(project: &Project<'a>) -> Vec<&'a str> {
    let asked = questions(project).into_iter().filter(|question| question.verb == "__defines");
    asked
        .filter_map(|question| <[_; 1]>::try_from(question.words).ok())
        .map(|[name]| name)
        .collect()
}

/// Leaves out the student's declarations and definitions of what is the scheduler's.
pub(super) fn take_over(project: &mut Project) {
    let preludes = project.preludes().flat_map(|file| project.sources[file].top_items());
    let mut names: HashSet<&str> =
        preludes.filter(|item| item.kind == ItemKind::Prototype).map(|item| item.name).collect();
    for lexed in project.preludes().map(|file| &project.sources[file].lexed) {
        names.extend(lexed.directives_named("define").map(|definition| lexed.at(definition.start)));
    }
    for source in project.sources.iter_mut().filter(|source| source.origin != Origin::Scheduler) {
        source.remove(|_, item| {
            matches!(item.kind, ItemKind::Function | ItemKind::Prototype)
                && item.declares.iter().any(|name| names.contains(name))
        });
    }
}

/// A name that an item defines, and whether it is the tag of a struct, a union or an enum.
fn definitions<'a>(source: &Source<'a>, item: &Item<'a>) -> Vec<(&'a str, bool)> {
    let has_tag =
        item.kind != ItemKind::Function && !item.body.is_empty() && item.name_at < item.body.start;
    let names =
        item.declares.iter().enumerate().map(|(position, name)| (*name, has_tag && position == 0));
    names.filter(|_| source.defines(item)).collect()
}

/// Leaves out the given definitions of what the student's units define themselves.
pub(super) fn make_way(project: &mut Project) {
    let mut own = HashSet::new();
    let mut statics = HashSet::new();
    for source in project.used_by(Origin::Student) {
        own.extend(source.top_items().flat_map(|item| definitions(source, item)));
        statics
            .extend(source.top_items().filter(|item| source.is_static(item)).map(|item| item.name));
    }
    for source in project.sources.iter_mut().filter(|source| source.origin == Origin::Given) {
        source.remove(|source, item| match item.kind {
            ItemKind::Prototype => statics.contains(item.name),
            _ => definitions(source, item).iter().any(|definition| own.contains(definition)),
        });
    }
}

fn members<'a>(source: &Source<'a>, tag: &str) -> Vec<&'a str> {
    let items = source.outline.items.iter().enumerate();
    let classes = items.filter(|(_, item)| item.kind == ItemKind::Class && item.name == tag);
    classes
        .flat_map(|(class, _)| source.outline.members(class))
        .flat_map(|member| member.declares.clone())
        .collect()
}

fn is_defined(project: &Project, files: &BTreeSet<usize>, words: &[&str]) -> bool {
    let has = |source: &Source, wanted| {
        source.top_items().any(|item| definitions(source, item).contains(&wanted))
    };
    files.iter().map(|file| &project.sources[*file]).any(|source| match *words {
        [name] => has(source, (name, false)),
        [_, tag] => has(source, (tag, true)),
        [_, tag, member] => members(source, tag).contains(&member),
        _ => false,
    })
}

/// The words in the bodies of those functions that were not left out, each with a place.
fn live_words<'a>(source: &Source<'a>) -> impl Iterator<Item = (&'a str, usize)> {
    let functions = source.outline.items.iter().filter(|item| item.kind == ItemKind::Function);
    let tokens = functions.flat_map(|item| item.body.clone()).filter(|at| source.is_live(*at));
    tokens.map(|at| (source.lexed.at(at), at))
}

/// Gives the scheduler's sources their unit and their answers. Unneeded code must be left out first.
pub(super) fn place(project: &mut Project) {
    let questions = questions(project);
    let is_answered = |question: &Question, files: &BTreeSet<usize>| {
        question.verb == "__defines" && is_defined(project, files, &question.words)
    };
    let answered = |unit: &usize| {
        let files = project.reach_of_unit(*unit);
        questions.iter().filter(|question| is_answered(question, &files)).count()
    };
    let home = project.units.iter().copied().rev().max_by_key(answered);
    let Some(home) = home.filter(|_| project.scheduler_sources().next().is_some()) else { return };
    let files = project.reach_of_unit(home);
    let used: HashSet<&str> =
        project.used_by(Origin::Student).flat_map(live_words).map(|(word, _)| word).collect();
    let answer = |question: &Question| match (question.verb, &question.words[..]) {
        ("__uses", [word]) => used.contains(word),
        ("__extends", [_, tag]) => extends(project, tag, &used),
        _ => is_answered(question, &files),
    };
    let answers: Vec<bool> = questions.iter().map(answer).collect();
    for (question, answer) in questions.into_iter().zip(answers) {
        project.sources[question.file]
            .edits
            .replace(question.tokens, if answer { "1" } else { "0" });
    }
    project.scheduler_home = Some(home);
}

fn extends(project: &Project, tag: &str, used: &HashSet<&str>) -> bool {
    let mut headers =
        project.inputs.texts.iter().filter(|text| text.origin == Origin::Given).map(Source::new);
    let Some(given) = headers.rfind(|header| !members(header, tag).is_empty()) else {
        return false;
    };
    let usual = members(&given, tag);
    let replacements = project.used_by(Origin::Student).filter(|source| source.has_name_of(&given));
    replacements
        .flat_map(|source| members(source, tag))
        .any(|member| used.contains(member) && !usual.contains(&member))
}

/// Puts the prelude's hook, if it has one, into the functions that take and release a lock.
pub(super) fn add_hooks(project: &mut Project) {
    let has_hook = |file: usize| {
        let lexed = &project.sources[file].lexed;
        lexed.directives_named("define").any(|definition| lexed.at(definition.start) == ON_CALL)
    };
    if !project.preludes().any(has_hook) {
        return;
    }
    for file in project.lock_sources() {
        let is_hooked = |item: &&Item| {
            item.kind == ItemKind::Function
                && project.role(item).is_some_and(|role| role != Role::Init)
        };
        let openers: Vec<usize> = project.sources[file]
            .top_items()
            .filter(is_hooked)
            .map(|item| item.body.start - 1)
            .collect();
        for opener in openers {
            project.sources[file].edits.insert_after(opener, &format!(" {ON_CALL} "));
        }
    }
}

/// Refuses a lock that reaches into the scheduler, or that is built on a lock that it may not use.
pub(super) fn refuse_trespass(project: &Project) -> Result<(), Error> {
    let Some(environment) = project.inputs.environment else { return Ok(()) };
    let kernel = environment.name;
    let is_ready_made = |word: &str| {
        project.inputs.withholds_locks
            && environment.locks.contains(&word)
            && !project.used_by(Origin::Student).any(|source| source.has_function(word))
    };
    for source in project.used_by(Origin::Student) {
        for (word, at) in live_words(source) {
            let problem = if environment.reserved.contains(&word) {
                format!(
                    "`{word}` is a part of {kernel}'s scheduler. The grader has its own, so sleep and \
                     wake only through the kernel's usual calls."
                )
            } else if is_ready_made(word) {
                format!(
                    "`{word}` is a lock that {kernel} provides, and this assignment is not set in \
                     {kernel}. Hand in your own `{word}` too, or use atomics."
                )
            } else {
                continue;
            };
            return Err(Error::refused(format!("{}: {problem}", source.place(at))));
        }
    }
    Ok(())
}
