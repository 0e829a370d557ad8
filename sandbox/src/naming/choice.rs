//! The kind and the entry points that were asked for.

use std::collections::{BTreeSet, HashMap};

use lockgrade_checker::{Entry, Kind};

use super::kinds::{KINDS, Rules};
use super::mutex::{self, Role};
use crate::Error;

const INIT: &str = Role::Init.keyword();

/// What the user, the assignment or a schedule said.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// `None` leaves it to the functions' names.
    pub kind: Option<Kind>,
    /// `init` or the name of an operation, and a function's name.
    names: Vec<(&'static str, String)>,
}

/// The functions of a source that could be entry points.
#[derive(Default)]
pub(crate) struct Roles<'a> {
    /// An operation of another kind counts as an acquire or a release.
    pub by_name: HashMap<&'a str, Role>,
    /// The functions that are there for a kind other than the mutex.
    pub of_other_kinds: HashMap<&'a str, &'static dyn Rules>,
}

impl Choice {
    /// With no kind, the roles imply one: `lock=` asks for a mutex, and `read_lock=` does not.
    pub(crate) fn parse(pairs: &[(String, String)], kind: Option<Kind>) -> Result<Self, Error> {
        let mut names = Vec::new();
        for (role, name) in pairs {
            let mut keywords = Kind::ALL.into_iter().flat_map(keywords);
            let keyword = Role::parse(role).map(Role::keyword).or(keywords.find(|one| one == role));
            names.push((keyword.ok_or_else(|| unknown_role(role, kind))?, name.clone()));
        }
        let is_implied = |kind: &Kind| {
            let mut required = kind.operations().iter().filter(|operation| operation.required);
            required.any(|operation| names.iter().any(|(role, _)| *role == operation.name))
        };
        let others = KINDS.iter().map(|rules| rules.kind());
        let kind = kind.or_else(|| others.chain([Kind::Mutex]).find(is_implied));
        let choice = Self { kind, names };
        kind.map_or(Ok(()), |kind| choice.check_roles(kind))?;
        Ok(choice)
    }

    /// Refuses a role that this kind does not have.
    pub(crate) fn check_roles(&self, kind: Kind) -> Result<(), Error> {
        let foreign = self.names.iter().find(|(role, _)| keywords(kind).all(|own| own != *role));
        foreign.map_or(Ok(()), |(role, _)| Err(unknown_role(role, Some(kind))))
    }

    pub(crate) fn with_kind(self, kind: Kind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    pub(crate) fn with(mut self, role: &'static str, name: &str) -> Self {
        self.names.push((role, name.into()));
        self
    }

    /// The name chosen for a role. A later choice replaces an earlier one.
    pub(crate) fn name(&self, role: &str) -> Option<&str> {
        self.names.iter().rfind(|(chosen, _)| *chosen == role).map(|(_, name)| name.as_str())
    }

    /// Every name that was chosen.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|(_, name)| name.as_str())
    }

    /// The kinds other than the mutex that the submission may turn out to be.
    pub(crate) fn other_kinds(&self) -> impl Iterator<Item = &'static dyn Rules> {
        KINDS.iter().copied().filter(|rules| self.kind.is_none_or(|kind| kind == rules.kind()))
    }

    /// Which of these unqualified function names could be entry points, and as what.
    pub(crate) fn roles<'a>(&self, functions: &BTreeSet<&'a str>) -> Roles<'a> {
        // Other kinds are set up as mutexes are, and often have one inside.
        let mut by_name = mutex::roles(functions);
        let mut of_other_kinds = HashMap::new();
        for rules in self.other_kinds() {
            for one in rules.candidates(functions.iter().copied(), self.kind.is_some()) {
                by_name.insert(one.name, role_of(one.reading.entries[0]));
                of_other_kinds.insert(one.name, rules);
            }
        }
        for (keyword, chosen) in &self.names {
            let mut operations = Kind::ALL.into_iter().flat_map(|kind| kind.operations());
            let operation = operations.find(|operation| operation.name == *keyword);
            let role = operation.map_or(Role::Init, |operation| role_of(operation.entry));
            let name = functions.get(chosen.rsplit("::").next().unwrap_or(chosen));
            by_name.extend(name.map(|name| (*name, role)));
        }
        Roles { by_name, of_other_kinds }
    }
}

fn role_of(entry: Entry) -> Role {
    match entry {
        Entry::Try => Role::Try,
        _ if entry.is_release() => Role::Release,
        _ => Role::Acquire,
    }
}

fn keywords(kind: Kind) -> impl Iterator<Item = &'static str> {
    [INIT].into_iter().chain(kind.operations().iter().map(|operation| operation.name))
}

fn unknown_role(role: &str, kind: Option<Kind>) -> Error {
    let listed = |kind| {
        let mut all: Vec<_> = keywords(kind).collect();
        let last = all.pop().unwrap_or_default();
        format!("{} and {last}", all.join(", "))
    };
    let of_mutex = format!(
        "`{role}` is not an entry point. Choose among {}, as in `--entry lock=NAME,unlock=NAME`.",
        listed(Kind::Mutex)
    );
    Error::refused(match KINDS.iter().find(|rules| Some(rules.kind()) == kind) {
        Some(rules) => format!(
            "`{role}` is not an entry point of a {}. Choose among {}.",
            rules.noun(),
            listed(rules.kind())
        ),
        None => KINDS.iter().fold(of_mutex, |text, rules| {
            format!("{text} With `--kind {}`: {}.", rules.kind().id(), listed(rules.kind()))
        }),
    })
}
