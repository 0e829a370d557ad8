//! A kind's operations, each with the function that performs it.

use std::ops::Range;

use lockgrade_checker::{Entry, Kind};

use super::{EntryPoint, EntryPoints, Parameter};
use crate::naming;

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub kind: Kind,
    /// In the order of [`Kind::operations`], and never empty. An optional one may be missing.
    pub operations: Vec<(Entry, EntryPoint)>,
    /// As in [`EntryPoints`].
    pub setup: Vec<EntryPoint>,
    pub lock_template: Option<Range<u32>>,
}

impl Binding {
    pub(crate) fn of_mutex(entries: &EntryPoints) -> Self {
        let EntryPoints { setup, acquire, release, try_acquire, lock_template } = entries.clone();
        let mut operations = vec![(Entry::Acquire, acquire), (Entry::Release, release)];
        operations.extend(try_acquire.map(|point| (Entry::Try, point)));
        Self { kind: Kind::Mutex, operations, setup, lock_template }
    }

    /// The part that a mutex has too: for a reader-writer lock, the writer's side.
    pub(crate) fn entry_points(&self) -> EntryPoints {
        EntryPoints {
            setup: self.setup.clone(),
            acquire: self.get_or_first(Entry::Acquire).clone(),
            release: self.get_or_first(Entry::Release).clone(),
            try_acquire: self.get(Entry::Try).cloned(),
            lock_template: self.lock_template.clone(),
        }
    }

    pub(crate) fn get(&self, entry: Entry) -> Option<&EntryPoint> {
        self.operations.iter().find(|(bound, _)| *bound == entry).map(|(_, point)| point)
    }

    /// A lock that has no try is taken outright instead.
    pub(crate) fn get_or_first(&self, entry: Entry) -> &EntryPoint {
        self.get(entry).unwrap_or(&self.operations[0].1)
    }

    /// Each operation that takes the lock, with the one that gives it back.
    pub(crate) fn pairs(&self) -> &'static [(Entry, Entry)] {
        naming::rules_of(self.kind)
            .map_or(&[(Entry::Acquire, Entry::Release)], |rules| rules.pairs())
    }

    /// Whether the release that follows this operation wants its result.
    pub(crate) fn yields_token(&self, entry: Entry) -> bool {
        let taking = if entry == Entry::Try { Entry::Acquire } else { entry };
        let pair = self.pairs().iter().find(|(acquire, _)| *acquire == taking);
        let release = pair.and_then(|(_, release)| self.get(*release));
        release.is_some_and(|release| release.parameters.contains(&Parameter::Token))
    }

    /// The operations' functions, then those of set-up.
    pub(crate) fn points(&self) -> impl Iterator<Item = &EntryPoint> {
        self.operations.iter().map(|(_, point)| point).chain(&self.setup)
    }

    pub(crate) fn functions(&self) -> impl Iterator<Item = u32> {
        self.points().map(|point| point.function)
    }
}
