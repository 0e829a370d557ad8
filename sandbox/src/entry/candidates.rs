//! The functions of a module that could be entry points, under the names that their author wrote.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::declarations::{Base, Declarations, Signature, Type};
use crate::Error;
use crate::naming::{CONSTRUCTOR_GLUE, Choice, HEADER_FOLDER, LONGEST, squash};
use crate::wasm::{Module, demangled};

pub(super) struct Candidate {
    pub function: u32,
    pub name: String,
    pub squashed: String,
    /// The namespaces and classes around it, joined by `::`.
    pub scope: String,
    /// The module offers it to callers. All that we compile counts as offered.
    pub is_offered: bool,
    pub signature: Option<Signature>,
    reach: OnceCell<BTreeSet<u32>>,
}

impl Candidate {
    pub(super) fn qualified(&self) -> String {
        match self.scope.as_str() {
            "" => self.name.clone(),
            scope => format!("{scope}::{}", self.name),
        }
    }

    /// A user may leave out outer namespaces and template arguments.
    pub(super) fn answers_to(&self, name: &str) -> bool {
        let plain = format!("::{}::{}", without_arguments(&self.scope), self.name);
        plain.ends_with(&format!("::{name}"))
    }

    /// "file:line: ", or nothing without debug information.
    pub(super) fn place(&self) -> String {
        self.signature.as_ref().map_or(String::new(), |s| format!("{}:{}: ", s.file, s.line))
    }

    pub(super) fn parameters(&self) -> &[(String, Type)] {
        self.signature.as_ref().map_or(&[], |signature| &signature.parameters)
    }

    /// The type of the parameter that would be the lock.
    pub(super) fn lock_type(&self) -> Option<&Type> {
        self.pointers().nth(self.takes_node_first().into()).map(|(_, ty)| ty)
    }

    pub(super) fn pointers(&self) -> impl Iterator<Item = &(String, Type)> {
        self.parameters().iter().filter(|(_, ty)| ty.pointers > 0)
    }

    /// As in `lock(struct node *me, struct mcs *l)`.
    pub(super) fn takes_node_first(&self) -> bool {
        let mut pointers = self.pointers();
        pointers.next().zip(pointers.next()).is_some_and(|(first, second)| {
            is_node(first)
                && !is_node(second)
                && second.1.base != Base::Void
                && second.1.name != first.1.name
        })
    }

    /// The functions that it may run, itself included.
    pub(super) fn reach(&self, module: &Module) -> &BTreeSet<u32> {
        self.reach.get_or_init(|| module.reachable([self.function]))
    }

    pub(super) fn is_method(&self) -> bool {
        self.parameters().first().is_some_and(|(name, _)| name == "this")
    }

    pub(super) fn is_constructor(&self) -> bool {
        let class = without_arguments(&self.scope).rsplit("::").next();
        class == Some(&self.name) && (self.is_method() || self.signature.is_none())
    }

    /// Both come from the same text: a header in two files, or a template used twice.
    pub(super) fn is_copy_of(&self, other: &Self) -> bool {
        self.function == other.function
            || self.signature.is_some()
                && (&self.name, self.place(), without_arguments(&self.scope))
                    == (&other.name, other.place(), without_arguments(&other.scope))
    }
}

/// Whether a parameter's type is named like a node, and the parameter itself not like a lock.
pub(super) fn is_node((name, ty): &(String, Type)) -> bool {
    let name = squash(name);
    let is_lock =
        ["l", "m", "lk", "this", "tail", "mutex"].contains(&name.as_str()) || name.contains("lock");
    let mut type_names = [Some(&ty.name), ty.alias.as_ref()].into_iter().flatten();
    ty.pointers == 1 && !is_lock && type_names.any(|name| name.to_lowercase().contains("node"))
}

pub(super) fn without_arguments(name: &str) -> &str {
    name.split('<').next().unwrap_or(name)
}

pub(super) fn gather(module: &Module, debug: &Declarations, from_source: bool) -> Vec<Candidate> {
    let mut found = Vec::new();
    for (index, function) in module.functions.iter().enumerate() {
        let signature = debug.function(&function.code);
        let is_ours =
            |s: &Signature| s.file.starts_with(HEADER_FOLDER) && s.name != CONSTRUCTOR_GLUE;
        if function.import.is_some() || signature.map_or(from_source, is_ours) {
            continue;
        }
        let plain_exports = function.exports.iter().filter(|name| !name.starts_with("_Z"));
        let mut names: Vec<_> =
            plain_exports.map(|name| (String::new(), name.to_string())).collect();
        if names.is_empty() {
            names.extend(match signature {
                Some(signature) => Some((signature.scope.join("::"), signature.name.clone())),
                None => function.exports.first().copied().or(function.symbol).map(split_symbol),
            });
        }
        let is_library = |scope: &str, name: &str| {
            name.starts_with("__cxa_")
                || name.starts_with("__lockgrade") && name != CONSTRUCTOR_GLUE
                || ["std", "core"].contains(&scope.split("::").next().unwrap_or(""))
        };
        names.retain(|(scope, name)| name.len() <= LONGEST && !is_library(scope, name));
        found.extend(names.into_iter().map(|(scope, name)| Candidate {
            function: index as u32,
            squashed: squash(without_arguments(&name)),
            name: without_arguments(&name).into(),
            scope,
            is_offered: from_source || !function.exports.is_empty(),
            signature: signature.cloned(),
            reach: OnceCell::new(),
        }));
    }
    found
}

fn split_symbol(symbol: &str) -> (String, String) {
    let path = demangled(symbol);
    let (scope, name) = path.rsplit_once("::").unwrap_or(("", &path));
    (scope.into(), name.into())
}

/// The candidates that bear the name chosen for a role, if one was chosen.
pub(super) fn chosen<'a>(
    choice: &Choice,
    role: &str,
    all: &'a [Candidate],
) -> Result<Option<Vec<&'a Candidate>>, Error> {
    let Some(name) = choice.name(role) else { return Ok(None) };
    let mut named: Vec<_> = all.iter().filter(|one| one.qualified() == name).collect();
    if named.is_empty() {
        named.extend(all.iter().filter(|one| one.answers_to(name)));
    }
    if named.is_empty() {
        return Err(Error::refused(format!(
            "there is no function named `{name}`, which is to be the lock's `{role}`. {}",
            inventory(all)
        )));
    }
    Ok(Some(named))
}

/// A sentence that lists the functions that there are.
pub(super) fn inventory(all: &[Candidate]) -> String {
    let own = all.iter().filter(|one| !one.name.starts_with("__") && !one.name.is_empty());
    let mut names: Vec<_> = own.map(|one| format!("`{}`", one.qualified())).take(13).collect();
    if let Some(last) = names.get_mut(12) {
        *last = "...".into();
    }
    match names.as_slice() {
        [] => "It has no functions with a name.".into(),
        names => format!("Its functions are {}.", names.join(", ")),
    }
}
