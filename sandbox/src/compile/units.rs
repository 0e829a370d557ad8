//! Chooses the files to compile.

use std::collections::HashSet;

use super::headers::PRELUDE;
use super::includes::Include;
use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::{Item, ItemKind};
use super::{reach, scheduler};
use crate::intake::base_name;
use crate::naming::{self, Role};
use crate::{Error, limits};

impl<'a> Project<'a> {
    /// With `has_choice`, entry points were named, and they may be in any file.
    pub(super) fn choose_units(&mut self, has_choice: bool) -> Result<(), Error> {
        self.units.clear();
        self.used = self.scheduler_sources().flat_map(|file| self.closure(file)).collect();
        self.refuse_twins()?;
        for file in self.lock_files.clone() {
            self.add_unit(file)?;
        }
        if self.lock_files.is_empty() {
            self.choose_among_all(has_choice)?;
        }
        while let Some(helper) = self.next_helper() {
            self.add_unit(helper)?;
        }
        Ok(())
    }

    /// Whether this file, or one that it includes, has a function that the grader would call.
    pub(super) fn is_essential(&self, unit: usize) -> bool {
        let is_called = |item: &Item| match self.role(item) {
            Some(Role::Init) => naming::says_init(item.name),
            role => role.is_some(),
        };
        let mut items =
            self.closure(unit).into_iter().flat_map(|file| &self.sources[file].outline.items);
        self.scheduler_home == Some(unit)
            || self.sources[unit].origin != Origin::Student
            || items.any(|item| item.kind == ItemKind::Function && is_called(item))
    }

    pub(super) fn add_unit(&mut self, file: usize) -> Result<(), Error> {
        if self.units.len() == limits::COMPILED_FILES {
            return Err(Error::refused(format!(
                "there are more than {} C and C++ files to compile. Hand in only the lock.",
                limits::COMPILED_FILES
            )));
        }
        self.units.push(file);
        self.used.extend(self.reach_of_unit(file));
        Ok(())
    }

    /// A repository may keep a copy of the kernel for each project.
    fn refuse_twins(&self) -> Result<(), Error> {
        let names: Vec<&str> =
            self.lock_files.iter().map(|file| self.sources[*file].name).collect();
        let twin = |(position, name): (usize, &&'a str)| {
            Some((
                *name,
                *names[position + 1..].iter().find(|other| base_name(other) == base_name(name))?,
            ))
        };
        names.iter().enumerate().find_map(twin).map_or(Ok(()), |(one, other)| {
            Err(Error::refused(format!(
                "both {one} and {other} could hold the lock. Hand in one version of the kernel."
            )))
        })
    }

    /// Every file without a `main`; then the drivers and headers that the lock cannot do without.
    fn choose_among_all(&mut self, has_choice: bool) -> Result<(), Error> {
        let own =
            || (0..self.sources.len()).filter(|file| self.sources[*file].origin == Origin::Student);
        let included: HashSet<_> =
            own().flat_map(|file| self.live_includes(file)).filter_map(Include::source).collect();
        let named: HashSet<_> =
            own().flat_map(|file| &self.includes[file]).filter_map(Include::source).collect();
        let is_main = |item: &Item| item.kind == ItemKind::Function && item.name == "main";
        let (mut headers, rest): (Vec<_>, Vec<_>) = own().partition(|file| self.is_header(*file));
        let is_passed_over = |header: &usize| named.contains(header) && !included.contains(header);
        headers.sort_by_key(|header| (is_passed_over(header), included.contains(header)));
        let (drivers, libraries): (Vec<_>, Vec<_>) =
            rest.iter().partition(|file| self.sources[**file].top_items().any(is_main));
        let (parts, libraries): (Vec<_>, Vec<_>) =
            libraries.into_iter().partition(|f| included.contains(f));
        for library in libraries {
            self.add_unit(library)?;
        }
        let optional = [drivers, parts, headers].concat();
        let mut has_live_lock = false;
        for &file in &optional {
            // Where an `#if` picks one of several locks, that one is meant.
            let is_wanted =
                has_choice || !has_live_lock || !is_passed_over(&file) || !self.is_header(file);
            if is_wanted && self.closure(file).difference(&self.used).any(|new| self.has_lock(*new))
            {
                self.add_unit(file)?;
            }
            has_live_lock |=
                !is_passed_over(&file) && self.used.iter().any(|used| self.has_lock(*used));
        }
        if self.units.is_empty() {
            self.add_unit(optional[0])?;
        }
        let wanted = self.undefined_names();
        for file in rest {
            let source = &self.sources[file];
            let is_wanted = |item: &Item| {
                source.defines(item) && item.declares.iter().any(|name| wanted.contains(name))
                    || source.static_member(item).is_some_and(|name| wanted.contains(name))
            };
            if !self.used.contains(&file) && source.top_items().any(is_wanted) {
                self.add_unit(file)?;
            }
        }
        Ok(())
    }

    fn has_lock(&self, file: usize) -> bool {
        let source = &self.sources[file];
        source.origin == Origin::Student
            && source.outline.items.iter().any(|item| {
                item.kind == ItemKind::Function
                    && matches!(self.role(item), Some(Role::Acquire | Role::Release))
            })
    }

    /// What the units declare and leave for another file to define.
    fn undefined_names(&self) -> HashSet<&'a str> {
        let mut declared = HashSet::new();
        let mut defined = HashSet::new();
        for source in self.used_sources() {
            for item in source.top_items() {
                let names = if source.defines(item) { &mut defined } else { &mut declared };
                names.extend(item.declares.iter().copied());
                defined.extend(source.static_member(item));
            }
            let members = source
                .outline
                .items
                .iter()
                .filter(|item| item.class.is_some() && item.kind == ItemKind::Other);
            declared.extend(
                members
                    .filter(|item| source.is_static(item))
                    .flat_map(|item| item.declares.clone()),
            );
        }
        &declared - &defined
    }

    /// A file that defines something which the lock needs and no unit has. The student's own comes
    /// before a given one, but never replaces the C library.
    fn next_helper(&self) -> Option<usize> {
        if !self.has_given() {
            return None;
        }
        let needed = reach::needed_names(self)?;
        let mut wanted = self.undefined_names();
        wanted.retain(|name| needed.contains(name) && !PRELUDE.c_library.contains(name));
        let mut asked = scheduler::asked_functions(self);
        asked.retain(|name| !self.used_by(Origin::Student).any(|source| source.has_function(name)));
        let helps = |source: &Source| {
            let offers = |item: &Item| {
                source.defines(item)
                    && !source.is_static(item)
                    && item.declares.iter().any(|name| wanted.contains(name))
            };
            source.top_items().any(offers) || asked.iter().any(|name| source.has_function(name))
        };
        let is_free = |file: &usize| !self.used.contains(file) && !self.is_header(*file);
        let near = self.sources[self.units[0]].name;
        let distance = |file: &usize| {
            let source = &self.sources[*file];
            let shared = near
                .split('/')
                .zip(source.name.split('/'))
                .take_while(|(own, other)| own == other)
                .count();
            (source.origin != Origin::Student, std::cmp::Reverse(shared))
        };
        (0..self.sources.len())
            .filter(is_free)
            .filter(|file| helps(&self.sources[*file]))
            .min_by_key(distance)
    }
}
