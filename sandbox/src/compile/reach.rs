//! What the entry points can reach, judged by names alone. It errs towards too much.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::members;
use super::project::Project;
use super::scheduler::ON_CALL;
use super::source::{Origin, Source};
use super::syntax::{Item, ItemKind};

/// A global with one of these may cost much memory or time before the lock even runs.
const BULKY: [&str; 8] =
    ["[", "new", "vector", "deque", "list", "thread", "jthread", "make_unique"];

/// A free function or a bulky global: something that only takes effect through its name.
pub(super) fn is_optional(source: &Source, item: &Item) -> bool {
    let acts_unnamed = |word: &str| {
        word.contains("constructor") || word == "operator" || word.contains("export_name")
    };
    item.class.is_none()
        && !item.declares.is_empty()
        && match item.kind {
            ItemKind::Function => {
                !source.lexed.words(item.tokens.start..item.body.start).any(acts_unnamed)
            }
            ItemKind::Other | ItemKind::Prototype => {
                let is_alias = matches!(source.lexed.at(item.tokens.start), "typedef" | "using");
                !is_alias && item.tokens.clone().any(|at| BULKY.contains(&source.lexed.at(at)))
            }
            ItemKind::Class => false,
        }
}

/// Every word that an entry point leads to, or `None` if macros paste words together. In a kernel's
/// tree pasting is overlooked: a name that is lost so stays undefined, and the lock is refused.
pub(super) fn needed_names<'a>(project: &Project<'a>) -> Option<HashSet<&'a str>> {
    let mut pending = vec![ON_CALL];
    let mut behind: HashMap<&str, Vec<(&Source, Range<usize>)>> = HashMap::new();
    let mut macros = HashSet::new();
    for source in project.used_sources() {
        let lexed = &source.lexed;
        for definition in lexed.directives_named("define") {
            let pastes = |at: usize| lexed.at(at) == "##" && lexed.at(at + 1) != "__VA_ARGS__";
            if !project.has_given() && definition.clone().any(pastes) {
                return None;
            }
            let name = lexed.at(definition.start);
            macros.insert(name);
            // A macro such as LOCK_INITIALIZER may be used by the code that we add.
            let is_for_us = name.contains("INIT") || name.starts_with(members::READ);
            pending.extend((!project.has_given() || is_for_us).then_some(name));
            behind.entry(name).or_default().push((source, definition));
        }
    }
    for source in project.used_sources() {
        for item in source.top_items().filter(|item| item.name != "main") {
            let has_role = source.origin == Origin::Student && project.role(item).is_some();
            let is_call = item.kind == ItemKind::Prototype && macros.contains(item.name);
            let only_declares =
                !source.defines(item) && !is_call && project.has_given() && !project.has_cpp;
            if !has_role && (is_optional(source, item) && !is_call || only_declares) {
                for name in &item.declares {
                    behind.entry(name).or_default().push((source, item.tokens.clone()));
                }
            } else {
                let is_only_declared = |word: &&str| {
                    item.kind == ItemKind::Prototype && !is_call && *word == item.name
                };
                pending.extend(
                    source.lexed.words(item.tokens.clone()).filter(|word| !is_only_declared(word)),
                );
            }
        }
    }
    let mut needed = HashSet::new();
    let mut visited = HashSet::new();
    while let Some(word) = pending.pop() {
        needed.insert(word);
        for (source, tokens) in behind.remove(word).unwrap_or_default() {
            if visited.insert((source.shown, tokens.start)) {
                let is_live = |at: &usize| source.active[*at] || !project.has_given();
                pending.extend(
                    tokens.clone().filter(is_live).flat_map(|at| source.lexed.words(at..at + 1)),
                );
            }
        }
    }
    Some(needed)
}
