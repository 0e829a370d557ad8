//! The functions whose names a kind's rules can read, and what they show about the submission.

use std::collections::BTreeSet;

use lockgrade_checker::Entry;

use super::candidates::Candidate;
use super::declarations::Base;
use crate::Error;
use crate::compile::SourceNames;
use crate::naming::{self, Argument, MOST_SIGHTINGS, Reading, Role, Rules, Sighting};
use crate::wasm::Module;

pub(super) struct Sightings<'a> {
    pub rules: &'static dyn Rules,
    pub module: &'a Module<'a>,
    pub all: &'a [Candidate],
    pub read: Vec<(&'a Candidate, Reading)>,
}

impl<'a> Sightings<'a> {
    pub fn new(rules: &'static dyn Rules, module: &'a Module, all: &'a [Candidate]) -> Self {
        let functions =
            all.iter().filter(|one| !one.is_constructor() && !one.name.starts_with('~'));
        let mut read: Vec<_> =
            functions.filter_map(|one| Some((one, rules.read(&one.name)?))).collect();
        if read.iter().any(|(one, _)| one.is_offered) {
            read.retain(|(one, _)| one.is_offered);
        }
        read.sort_by_key(|(_, reading)| reading.is_plain);
        read.truncate(MOST_SIGHTINGS);
        Self { rules, module, all, read }
    }

    /// Whether `outer` may run `inner`, and not the other way round.
    pub fn calls(&self, outer: &Candidate, inner: &Candidate) -> bool {
        let reaches =
            |from: &Candidate, to: &Candidate| from.reach(self.module).contains(&to.function);
        reaches(outer, inner) && !reaches(inner, outer)
    }

    /// The acquires and releases of whatever could be taken for a mutex, and only for that.
    pub fn mutex_functions(&self) -> Vec<(&'a Candidate, Role)> {
        let is_plain =
            |one: &&Candidate| self.rules.read(&one.name).is_none_or(|name| name.is_plain);
        let plain = || self.all.iter().filter(is_plain);
        let roles = naming::mutex_roles(&plain().map(|one| one.name.as_str()).collect());
        let with_roles = plain().filter_map(|one| Some((one, *roles.get(one.name.as_str())?)));
        let paired = with_roles.filter(|(_, role)| matches!(role, Role::Acquire | Role::Release));
        paired.take(MOST_SIGHTINGS).collect()
    }

    /// The functions that only this kind has, if they show that it was meant. Those that a mutex
    /// calls are its helpers, whatever they are named.
    pub fn evidence<'n>(&'n self, source: &SourceNames<'n>) -> Vec<Sighting<'n>> {
        let mut sightings = self.missing_from_module(source);
        if sightings
            .iter()
            .map(|one| &one.reading)
            .chain(self.read.iter().map(|(_, one)| one))
            .all(|one| one.is_plain)
        {
            return Vec::new();
        }
        let mutexes = self.mutex_functions();
        let in_mutexes = self.module.reachable(mutexes.iter().map(|(one, _)| one.function));
        for (one, reading) in &self.read {
            if reading.is_plain || !in_mutexes.contains(&one.function) {
                let lock = one.lock_type().map_or("", |ty| &ty.name);
                sightings.push(Sighting {
                    name: &one.name,
                    reading: reading.clone(),
                    object: Some(format!("{} {lock}", one.scope)),
                    may_return_value: !self.module.signature(one.function).results().is_empty(),
                });
            }
        }
        let is_meant = self.rules.is_meant(&sightings);
        let of_mutex = |entry: &Entry| matches!(entry, Entry::Acquire | Entry::Release);
        sightings.retain(|one| is_meant && !one.reading.entries.iter().any(of_mutex));
        sightings
    }

    /// Macros, templates, and functions that were declared and never written.
    fn missing_from_module<'n>(&self, source: &SourceNames<'n>) -> Vec<Sighting<'n>> {
        let sight = |names: &BTreeSet<&'n str>| -> Vec<_> {
            let readings = names.iter().filter_map(|&name| Some((name, self.rules.read(name)?)));
            readings
                .filter(|(_, reading)| !reading.is_plain)
                .take(MOST_SIGHTINGS)
                .filter(|(name, _)| self.all.iter().all(|one| one.name != *name))
                .map(|(name, reading)| Sighting {
                    name,
                    reading,
                    object: None,
                    may_return_value: true,
                })
                .collect()
        };
        let mut missing = sight(&source.defined);
        let declared = sight(&(&source.declared - &source.defined));
        // A whole lock that is only declared is somebody else's, as in a kernel's list of prototypes.
        let is_declared = |entry| declared.iter().any(|one| one.reading.entries.contains(&entry));
        if !self.rules.pairs().iter().all(|&(acquire, _)| is_declared(acquire)) {
            missing.extend(declared);
        }
        missing
    }

    /// Refuses a function that performs several operations, as an argument tells it to.
    pub fn refuse_selectors(&self) -> Result<(), Error> {
        let plain = self.read.iter().filter(|(_, reading)| {
            reading.is_plain && !reading.is_try && !reading.entries[0].is_release()
        });
        let mut selectors: Vec<_> =
            plain.filter_map(|(one, _)| Some((*one, self.selector(one)?))).collect();
        if selectors.is_empty() {
            return Ok(());
        }
        let mut mutexes = self.mutex_functions();
        // A helper such as `set_lock(l, mode)` has no release, and is nobody's way in.
        selectors.retain(|(one, _)| {
            self.rules.is_mentioned(&one.qualified())
                || mutexes.iter().any(|(paired, _)| paired.function == one.function)
        });
        mutexes.retain(|(one, role)| *role == Role::Acquire && self.selector(one).is_none());
        let is_outermost =
            |one: &Candidate| mutexes.iter().all(|(outer, _)| !self.calls(outer, one));
        let Some((function, (argument, advice))) =
            selectors.iter().find(|(one, _)| is_outermost(one))
        else {
            return Ok(());
        };
        Err(Error::refused(format!(
            "{}`{}` looks like a {} that is told by {argument} what to do, and the grader cannot \
             know which value means what. {advice}. If it is a mutex, pass `--kind mutex`.",
            function.place(),
            function.qualified(),
            self.rules.noun()
        )))
    }

    /// The argument that tells this function which operation is meant, and how to do without it.
    pub fn selector(&self, function: &Candidate) -> Option<(String, String)> {
        let mut owners = vec![function.name.as_str()];
        owners.extend(function.scope.split("::"));
        owners.extend(function.lock_type().into_iter().flat_map(|ty| ty.names()));
        if function.signature.is_none() {
            let has_argument = self.module.signature(function.function).params().len() > 1;
            let unknown = Argument { name: "", type_names: Vec::new() };
            let advice = self.rules.advice_for_selector(&owners, &unknown).filter(|_| has_argument);
            return advice.map(|advice| ("an argument".into(), advice));
        }
        let integers = function.parameters().iter();
        let mut integers = integers.filter(|(_, ty)| ty.pointers == 0 && ty.base == Base::Integer);
        integers.find_map(|(name, ty)| {
            let argument = Argument { name, type_names: ty.names().collect() };
            Some((format!("`{name}`"), self.rules.advice_for_selector(&owners, &argument)?))
        })
    }
}
