//! What the search for entry points needs to know about a kind of lock.
//!
//! To add a kind, implement [`Rules`] in a file of its own and list it in [`KINDS`]. The mutex is
//! not listed: it is what a submission is when no other kind is meant.

use lockgrade_checker::{Entry, Kind};

use super::rwlock::Rwlock;

/// Where nobody says which kind it is, the first one that the names mean wins.
pub(crate) const KINDS: &[&dyn Rules] = &[&Rwlock];

pub(crate) fn rules_of(kind: Kind) -> Option<&'static dyn Rules> {
    KINDS.iter().copied().find(|rules| rules.kind() == kind)
}

/// What a function's name says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reading {
    /// The operations that the function may perform.
    pub entries: &'static [Entry],
    /// The name would suit a mutex too, as `unlock` does and `read_unlock` does not.
    pub is_plain: bool,
    /// It may give up, so it is a sign of the kind but never an entry point.
    pub is_try: bool,
    /// The name without what tells the operations apart. Partners usually have the same.
    pub spelling: String,
    /// Only the prefixes and suffixes. Partners always have the same.
    pub family: String,
}

/// A function whose name the rules can read.
pub(crate) struct Sighting<'a> {
    pub name: &'a str,
    pub reading: Reading,
    /// Its scope and the type that it works on, where those are known.
    pub object: Option<String>,
    pub may_return_value: bool,
}

/// An integer parameter.
pub(crate) struct Argument<'a> {
    /// Empty without debug information.
    pub name: &'a str,
    /// The names of its type and, for an enum, of its values.
    pub type_names: Vec<&'a str>,
}

pub(crate) trait Rules: Sync {
    fn kind(&self) -> Kind;

    /// As in "reader-writer lock".
    fn noun(&self) -> &'static str;

    /// The operation that sets this kind apart. The others are sought as its partners.
    fn anchor(&self) -> Entry;

    /// Each operation that takes something, with the one that gives it back and may want its result.
    fn pairs(&self) -> &'static [(Entry, Entry)];

    /// For messages: what an operation does, and some names for it.
    fn describe(&self, entry: Entry) -> (&'static str, &'static str);

    fn read(&self, name: &str) -> Option<Reading>;

    /// Whether the name of a function, a type or a macro mentions this kind.
    fn is_mentioned(&self, name: &str) -> bool;

    /// Whether these functions are an attempt at this kind, complete or not.
    fn is_meant(&self, sightings: &[Sighting]) -> bool;

    /// Two names that cannot be read, and yet look like the way in and out for this kind's anchor.
    fn suspects<'a>(&self, names: &[&'a str]) -> Option<[&'a str; 2]>;

    /// Whether a function with a plain name may perform `entry`, given the operations that have
    /// functions named for them, and whether the anchor calls it.
    fn accepts_plain(&self, entry: Entry, named: &[Entry], anchor: &str, is_called: bool) -> bool;

    /// If this argument of a plainly named function says which operation is meant: how to do
    /// without it. `owners` are the names of the function, its scope and its lock's type.
    fn advice_for_selector(&self, owners: &[&str], argument: &Argument) -> Option<String>;
}

impl dyn Rules {
    /// Those of the names that could be entry points, if the names alone hint at this kind.
    pub(crate) fn candidates<'a>(
        &self,
        names: impl Iterator<Item = &'a str>,
        is_asked: bool,
    ) -> Vec<Sighting<'a>> {
        let sight = |name| {
            Some(Sighting {
                name,
                reading: self.read(name)?,
                object: None,
                may_return_value: false,
            })
        };
        let all: Vec<_> = names.filter_map(sight).take(MOST_SIGHTINGS).collect();
        let is_meant = is_asked || self.is_meant(&all);
        let named = all.iter().filter(|one| !one.reading.is_plain);
        let families: Vec<_> = named.map(|one| one.reading.family.clone()).collect();
        let is_candidate = |one: &Sighting| {
            is_meant && families.contains(&one.reading.family)
                || one.reading.is_plain && self.is_mentioned(one.name)
        };
        all.into_iter().filter(|one| !one.reading.is_try && is_candidate(one)).collect()
    }
}

/// More such functions than anyone writes; it bounds the work on generated code.
pub(crate) const MOST_SIGHTINGS: usize = 256;
