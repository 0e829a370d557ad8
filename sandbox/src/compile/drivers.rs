//! Leaves out the test drivers, which may use any library.
//!
//! Code that the lock never names is left out from the start, and code that does not compile
//! after that. A function keeps its head and gets a body that calls an undefined symbol, so the
//! linked module shows for certain whether the lock needs it after all.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::diagnostics::Diagnostic;
use super::project::Project;
use super::reach::is_optional;
use super::source::{Origin, Source};
use super::syntax::{Item, ItemKind};
use crate::naming::{self, Role};
use crate::wasm::Module;

const STUB: &str = "__lockgrade_stub_";

/// A file and an item in it.
type Place = (usize, usize);

#[derive(Default)]
pub(super) struct LeftOut {
    /// What did not compile, and why.
    broken: BTreeMap<Place, Broken>,
}

#[derive(Default)]
struct Broken {
    is_removed: bool,
    errors: Vec<Diagnostic>,
}

impl LeftOut {
    /// `needed` is `None` if anything may be.
    pub(super) fn prune(project: &mut Project, needed: Option<&HashSet<&str>>) -> Self {
        let is_unneeded = |name: &&str| needed.is_some_and(|needed| !needed.contains(name));
        let lock_sources = project.lock_sources();
        let in_kernel = project.inputs.environment.is_some();
        for file in project.used.clone() {
            // A stub's name can be offered in a refusal, but its head may need any of a kernel's types.
            let keeps_heads =
                lock_sources.contains(&file) && !(in_kernel && project.is_header(file));
            for index in 0..project.sources[file].outline.items.len() {
                let source = &mut project.sources[file];
                let item = source.outline.items[index].clone();
                if !is_optional(source, &item) || !source.outline.is_balanced {
                    continue;
                }
                if item.name == "main" {
                    source.edits.replace([item.name_at], &format!("__lockgrade_main_{file}"));
                    stub(source, (file, index));
                } else if item.declares.iter().all(is_unneeded) {
                    match item.kind {
                        ItemKind::Function if keeps_heads => stub(source, (file, index)),
                        _ => source.blank(item.tokens),
                    }
                }
            }
        }
        Self::default()
    }

    /// Leaves out the code that has these errors. False if that is not possible or no progress.
    pub(super) fn salvage(&mut self, project: &mut Project, errors: &[Diagnostic]) -> bool {
        let mut locators = HashMap::new();
        let mut hits = Vec::new();
        for error in errors {
            let has_it =
                |source: &Source| source.origin == Origin::Student && source.name == error.file;
            let Some(file) = project.sources.iter().position(has_it) else {
                return false;
            };
            let source = &project.sources[file];
            let locate = locators.entry(file).or_insert_with(|| source.locator());
            match locate(error.line, error.column) {
                // The only text past the last line is our guess at the lock's initial value.
                None if !source.edits.epilogue.is_empty() => hits.push((file, None, error)),
                token => match token.and_then(|token| culprit(source, token)) {
                    Some(found) => hits.push((file, Some(found), error)),
                    None => return false,
                },
            }
        }
        let before: HashMap<_, _> = self.broken.iter().map(|(at, b)| (*at, b.is_removed)).collect();
        let mut has_progressed = false;
        for (file, found, error) in hits {
            let source = &mut project.sources[file];
            let Some((index, in_body)) = found else {
                source.edits.epilogue.clear();
                has_progressed = true;
                continue;
            };
            let earlier = before.get(&(file, index));
            has_progressed |= earlier != Some(&true);
            let broken = self.broken.entry((file, index)).or_default();
            broken.errors.push(error.clone());
            broken.is_removed |= !in_body || earlier.is_some();
            match broken.is_removed {
                true => source.blank(source.outline.items[index].tokens.clone()),
                false => stub(source, (file, index)),
            }
        }
        has_progressed
    }

    /// Records that a whole file was left out.
    pub(super) fn drop_unit(&mut self, project: &Project, unit: usize, errors: &[Diagnostic]) {
        for (index, item) in project.sources[unit].outline.items.iter().enumerate() {
            if item.kind == ItemKind::Function {
                let errors = errors.iter().take(5).cloned().collect();
                self.broken.insert((unit, index), Broken { is_removed: true, errors });
            }
        }
    }

    /// The errors in what may have been an entry point, whose loss could go unnoticed.
    pub(super) fn errors_in_entry_points(&self, project: &Project) -> Vec<Diagnostic> {
        let is_entry = |item: &Item| match project.role(item) {
            Some(Role::Init) => {
                naming::says_init(item.name) || naming::squash(item.name).contains("lock")
            }
            role => role.is_some(),
        };
        let lost = self.broken.iter().filter(|((file, index), broken)| {
            let Source { outline, lexed, .. } = &project.sources[*file];
            let item = &outline.items[*index];
            let has_lock =
                || outline.members(*index).any(|one| project.role(one) == Some(Role::Acquire));
            // A declaration that lacks its semicolon runs on over the functions after it.
            let is_run_on = item.kind != ItemKind::Function
                && (item.body.end..item.tokens.end)
                    .any(|at| (lexed.at(at), lexed.at(at + 1)) == (")", "{"));
            broken.is_removed && (is_entry(item) || has_lock() || is_run_on)
        });
        self.errors_behind(project, lost.map(|(place, _)| *place).collect())
    }

    /// The errors in what the entry points turn out to call.
    pub(super) fn errors_in_reach(&self, project: &Project, imports: &[&str]) -> Vec<Diagnostic> {
        let reached = self.broken.iter().filter(|((file, index), broken)| {
            let name = project.sources[*file].outline.items[*index].name;
            let is_it = |import: &&str| match broken.is_removed {
                true => *import == name || import.contains(&format!("{}{name}", name.len())),
                false => import.contains(&stub_name((*file, *index))),
            };
            imports.iter().any(is_it)
        });
        self.errors_behind(project, reached.map(|(place, _)| *place).collect())
    }

    pub(super) fn all_errors(&self) -> Vec<Diagnostic> {
        self.broken.values().flat_map(|broken| broken.errors.clone()).collect()
    }

    /// An item that uses a removed one fails for that reason, so the errors there are the cause.
    fn errors_behind(&self, project: &Project, mut pending: Vec<Place>) -> Vec<Diagnostic> {
        let item = |(file, index): Place| &project.sources[file].outline.items[index];
        let mut seen = HashSet::new();
        let mut causes = Vec::new();
        let mut effects = Vec::new();
        while let Some(place) = pending.pop() {
            if seen.insert(place) {
                let words: HashSet<_> =
                    project.sources[place.0].lexed.words(item(place).tokens.clone()).collect();
                let before = pending.len();
                pending.extend(self.broken.iter().filter_map(|(other, broken)| {
                    let is_named = item(*other).declares.iter().any(|name| words.contains(name));
                    (*other < place || other.0 != place.0)
                        .then_some(*other)
                        .filter(|_| broken.is_removed && is_named)
                }));
                let kind = if pending.len() == before { &mut causes } else { &mut effects };
                kind.extend(self.broken[&place].errors.clone());
            }
        }
        if causes.is_empty() { effects } else { causes }
    }

    pub(super) fn warning(&self) -> Option<String> {
        let first = self.broken.values().find_map(|broken| broken.errors.first())?;
        Some(format!(
            "{}:{}: code that the lock does not use was left out, because it does not compile \
             here. That does not affect the grade.",
            first.file, first.line
        ))
    }
}

/// The names of the imports that the lock can reach, other than the host's.
pub(super) fn reachable_imports<'m>(module: &Module<'m>, entries: &[u32]) -> Vec<&'m str> {
    let reached = module.reachable(entries.iter().copied().chain(module.constructors()));
    let imports = reached.into_iter().filter_map(|index| module.functions[index as usize].import);
    imports.filter(|(from, _)| *from != "lockgrade").map(|(_, name)| name).collect()
}

/// The item to leave out for an error at this token, and whether its body alone will do.
fn culprit(source: &Source, token: usize) -> Option<(usize, bool)> {
    let outline = &source.outline;
    if !outline.is_balanced || source.lexed.tokens[token].in_directive {
        return None;
    }
    let mut index = outline.item_at(token)?;
    let item = &outline.items[index];
    if item.kind == ItemKind::Function && token >= item.body.start {
        return Some((index, true));
    }
    // A class can lose a method and stay the same, unless that method is called implicitly.
    let is_implicit = |word: &str| matches!(word, "virtual" | "override" | "final");
    let is_plain_method = matches!(item.kind, ItemKind::Function | ItemKind::Prototype)
        && item.class.is_some_and(|class| outline.items[class].name != item.name)
        && !source.lexed.words(item.tokens.clone()).any(is_implicit);
    while let Some(class) = outline.items[index].class.filter(|_| !is_plain_method) {
        index = class;
    }
    Some((index, false))
}

fn stub_name((file, index): Place) -> String {
    format!("{STUB}{file}_{index}_")
}

fn stub(source: &mut Source, place: Place) {
    let body = source.outline.items[place.1].body.clone();
    let name = stub_name(place);
    source.blank(body.clone());
    let call = format!("{{ extern void {name}(void); {name}(); __builtin_unreachable(); ");
    source.edits.replace([body.start - 1], &call);
}
