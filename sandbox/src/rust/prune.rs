//! Leaves out what the lock never names. A test driver may use threads, files and other crates.

use std::collections::BTreeSet;

use syn::UseTree;
use syn::spanned::Spanned;

use super::krate::Edits;
use super::survey::{Part, Survey, words_in};

/// Their traits are imported for their methods, and so are needed without being named.
const TRAIT_MODULES: [&str; 5] = ["ops", "borrow", "convert", "fmt", "iter"];
/// The modules of our `std` whose every name is worth importing.
const LOCK_MODULES: [&str; 7] = ["atomic", "Ordering", "sync", "thread", "cell", "ptr", "time"];

/// `glue` is the code that calls the lock.
pub(super) fn prune(survey: &Survey, glue: &str, edits: &mut Edits) {
    let mut needed: BTreeSet<String> =
        words_in(glue).map(String::from).chain(survey.kept_words.clone()).collect();
    let mut unneeded: Vec<&Part> = survey.parts.iter().collect();
    loop {
        let known = needed.len();
        let is_needed = |part: &mut &Part| {
            part.owner.iter().all(|owner| needed.contains(owner))
                && part.names.iter().any(|name| needed.contains(name))
        };
        let reached: Vec<&Part> = unneeded.extract_if(.., is_needed).collect();
        needed
            .extend(reached.iter().flat_map(|part| part.words.iter().chain(&part.names).cloned()));
        survey.imports.iter().for_each(|(_, import)| follow_renames(&import.tree, &mut needed));
        if needed.len() == known {
            break;
        }
    }
    unneeded.into_iter().for_each(|part| edits.blank(part.file, part.bytes.clone()));
    for (file, import) in &survey.imports {
        let mut imports = Imports { survey, needed: &needed, file: *file, edits };
        if !imports.keep(&import.tree, "") {
            edits.blank(*file, import.span().byte_range());
        }
    }
}

fn follow_renames(tree: &UseTree, needed: &mut BTreeSet<String>) {
    match tree {
        UseTree::Path(path) => follow_renames(&path.tree, needed),
        UseTree::Group(group) => group.items.iter().for_each(|tree| follow_renames(tree, needed)),
        UseTree::Rename(rename) if needed.contains(&rename.rename.to_string()) => {
            _ = needed.insert(rename.ident.to_string())
        }
        _ => {}
    }
}

struct Imports<'a> {
    survey: &'a Survey,
    needed: &'a BTreeSet<String>,
    file: usize,
    edits: &'a mut Edits,
}

impl Imports<'_> {
    /// Whether anything of this tree stays. What does not is blanked.
    fn keep(&mut self, tree: &UseTree, parent: &str) -> bool {
        let is_needed = |name: &str| {
            self.needed.contains(if name == "self" { parent } else { name })
                || TRAIT_MODULES.contains(&parent)
        };
        match tree {
            UseTree::Path(path) => self.keep(&path.tree, &path.ident.to_string()),
            UseTree::Name(name) => is_needed(&name.ident.to_string()),
            UseTree::Rename(rename) => is_needed(&rename.rename.to_string()),
            UseTree::Glob(_) => {
                let is_own =
                    self.survey.modules.contains(parent) || ["crate", "super"].contains(&parent);
                let is_enum =
                    parent.starts_with(char::is_uppercase) && self.needed.contains(parent);
                is_own
                    || is_enum
                    || LOCK_MODULES.contains(&parent)
                    || TRAIT_MODULES.contains(&parent)
                    || ["lockgrade_guest", "atomic_wait"].contains(&parent)
            }
            UseTree::Group(group) => {
                let mut keeps_any = false;
                for pair in group.items.pairs() {
                    let keeps = self.keep(pair.value(), parent);
                    keeps_any |= keeps;
                    if !keeps {
                        self.edits.blank(self.file, pair.span().byte_range());
                    }
                }
                keeps_any
            }
        }
    }
}
