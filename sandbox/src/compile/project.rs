//! The files of a submission as one program: what includes what, and which functions could be
//! entry points.

use std::collections::{BTreeSet, HashSet};

use super::headers::Library;
use super::includes::{Include, Resolver, Target};
use super::inputs::Inputs;
use super::source::{Origin, Source};
use super::syntax::{Item, ItemKind};
use crate::intake::{FileKind, base_name, folder_name};
use crate::naming::{Choice, Role, Roles, Rules};

/// The scheduler's header that every file gets.
const SCHEDULER_PRELUDE: &str = "prelude.h";

pub(super) struct Project<'a> {
    pub inputs: &'a Inputs,
    pub sources: Vec<Source<'a>>,
    /// All files lie in one folder, under names that are safe on a command line.
    pub disk_names: Vec<String>,
    /// The sources that are compiled.
    pub units: Vec<usize>,
    /// The units, and all that they include.
    pub used: BTreeSet<usize>,
    pub has_cpp: bool,
    /// In a kernel's tree, the files that hold the lock. The others are only searched for helpers.
    pub lock_files: Vec<usize>,
    /// An environment's and then an instructor's, each in the order of their names.
    scheduler_files: Vec<usize>,
    /// The unit that ends in the scheduler's sources.
    pub scheduler_home: Option<usize>,
    /// The names of the functions that could be entry points.
    pub roles: Roles<'a>,
    pub includes: Vec<Vec<Include<'a>>>,
}

impl<'a> Project<'a> {
    /// Every branch of `#if` still counts, and no unit is chosen. `is_cpp` overrules the files' names.
    pub(super) fn read(
        inputs: &'a Inputs,
        choice: &Choice,
        library: Library,
        is_cpp: bool,
    ) -> Self {
        let mut sources: Vec<Source> = inputs.texts.iter().map(Source::new).collect();
        let lock_files = lock_files(inputs, &sources, choice);
        let named_cpp = |source: &Source| {
            FileKind::of(source.name) == FileKind::Cpp
                || source.name.ends_with("pp")
                || source.name.ends_with(".hh")
        };
        let decisive = sources.iter().enumerate().filter(|(file, source)| {
            source.origin == Origin::Student && (lock_files.is_empty() || lock_files.contains(file))
        });
        let has_cpp = is_cpp || decisive.map(|(_, source)| source).any(named_cpp);
        let disk_names = disk_names(&sources);
        let lock_folder = lock_files.first().map_or("", |file| folder_name(sources[*file].name));
        let resolver =
            Resolver { disk_names: &disk_names, library: has_cpp.then_some(library), lock_folder };
        let includes = resolver.resolve(&mut sources);
        let mut scheduler_files: Vec<usize> =
            (0..sources.len()).filter(|file| sources[*file].origin == Origin::Scheduler).collect();
        scheduler_files.sort_by_key(|file| (sources[*file].is_support(), sources[*file].name));
        Self {
            inputs,
            scheduler_files,
            sources,
            disk_names,
            units: Vec::new(),
            used: BTreeSet::new(),
            has_cpp,
            lock_files,
            scheduler_home: None,
            roles: Roles::default(),
            includes,
        }
    }

    /// `others` are the functions that assembly files define.
    pub(super) fn assign_roles(&mut self, choice: &Choice, others: &[&'a str]) {
        let items =
            self.lock_sources().into_iter().flat_map(|file| &self.sources[file].outline.items);
        let functions = items.filter(|item| item.kind == ItemKind::Function).map(|item| item.name);
        let others = others.iter().copied().filter(|_| self.lock_files.is_empty());
        self.roles = choice.roles(&functions.chain(others).collect());
    }

    /// The student's files in which entry points are sought.
    pub(super) fn lock_sources(&self) -> BTreeSet<usize> {
        let mut files: BTreeSet<usize> = match self.lock_files.is_empty() {
            true => (0..self.sources.len()).collect(),
            false => self.lock_files.iter().flat_map(|file| self.closure(*file)).collect(),
        };
        files.retain(|file| self.sources[*file].origin == Origin::Student);
        files
    }

    pub(super) fn role(&self, item: &Item) -> Option<Role> {
        let is_function = matches!(item.kind, ItemKind::Function | ItemKind::Prototype);
        self.roles.by_name.get(item.name).copied().filter(|_| is_function)
    }

    /// The kind that this function is there for, unless that is the mutex.
    pub(super) fn other_kind(&self, item: &Item) -> Option<&'static dyn Rules> {
        self.roles.of_other_kinds.get(item.name).copied()
    }

    pub(super) fn has_other_kinds(&self) -> bool {
        !self.roles.of_other_kinds.is_empty()
    }

    pub(super) fn has_pair(&self) -> bool {
        self.roles.by_name.values().any(|role| *role == Role::Acquire)
    }

    pub(super) fn has_function(&self, name: &str) -> bool {
        self.used_sources().any(|source| source.has_function(name))
    }

    pub(super) fn used_sources(&self) -> impl Iterator<Item = &Source<'a>> {
        self.used.iter().map(|file| &self.sources[*file])
    }

    pub(super) fn used_by(&self, origin: Origin) -> impl Iterator<Item = &Source<'a>> {
        self.used_sources().filter(move |source| source.origin == origin)
    }

    pub(super) fn has_given(&self) -> bool {
        self.sources.last().is_some_and(|source| source.origin != Origin::Student)
    }

    pub(super) fn is_cpp(&self, unit: usize) -> bool {
        match FileKind::of(self.sources[unit].name) {
            FileKind::Cpp => true,
            FileKind::C => self.has_cpp && self.sources[unit].looks_like_cpp(),
            _ => self.has_cpp,
        }
    }

    pub(super) fn is_header(&self, file: usize) -> bool {
        FileKind::of(self.sources[file].name) == FileKind::Header
    }

    /// The headers that every unit begins with.
    pub(super) fn preludes(&self) -> impl Iterator<Item = usize> {
        self.scheduler_files
            .iter()
            .copied()
            .filter(|file| self.sources[*file].name == SCHEDULER_PRELUDE)
    }

    /// The sources that one unit ends with, where they see the student's types.
    pub(super) fn scheduler_sources(&self) -> impl Iterator<Item = usize> {
        self.scheduler_files.iter().copied().filter(|file| !self.is_header(*file))
    }

    /// Those that are in no dead branch.
    pub(super) fn live_includes(&self, file: usize) -> impl Iterator<Item = &Include<'a>> {
        self.includes[file].iter().filter(move |include| self.sources[file].active[include.token])
    }

    /// A file, and all that it includes.
    pub(super) fn closure(&self, file: usize) -> BTreeSet<usize> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![file];
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(self.live_includes(next).filter_map(Include::source));
            }
        }
        seen
    }

    /// All that the compiler reads of a unit, but for the scheduler's sources.
    pub(super) fn reach_of_unit(&self, unit: usize) -> BTreeSet<usize> {
        self.preludes().chain([unit]).flat_map(|file| self.closure(file)).collect()
    }

    /// The text that the compiler gets.
    pub(super) fn text_to_compile(&self, file: usize) -> String {
        let appended = self.scheduler_sources().filter(|_| self.scheduler_home == Some(file));
        let include = |appended: usize| format!("\n#include \"{}\"\n", self.disk_names[appended]);
        self.sources[file].text_to_compile() + &appended.map(include).collect::<String>()
    }
}

impl Include<'_> {
    pub(super) fn source(&self) -> Option<usize> {
        if let Target::Source(file) = self.target { Some(file) } else { None }
    }
}

/// A plain name stays, so that an `#include` through a macro still finds it.
fn disk_names(sources: &[Source]) -> Vec<String> {
    let mut taken = HashSet::new();
    let disk_name = |(file, source): (usize, &Source<'_>)| {
        let name = base_name(source.name).to_owned();
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        if is_plain && taken.insert(name.clone()) { name } else { format!("{file}.source") }
    };
    sources.iter().enumerate().map(disk_name).collect()
}

/// Those that define the functions that were asked for, or else those that the kernel keeps locks in.
fn lock_files(inputs: &Inputs, sources: &[Source], choice: &Choice) -> Vec<usize> {
    let Some(environment) = inputs.environment else { return Vec::new() };
    let files_that = |fits: &dyn Fn(&Source) -> bool| {
        let is_compiled = |source: &Source| {
            source.origin == Origin::Student && FileKind::of(source.name) != FileKind::Header
        };
        let files =
            (0..sources.len()).filter(|file| is_compiled(&sources[*file]) && fits(&sources[*file]));
        Some(files.collect::<Vec<_>>()).filter(|files| !files.is_empty())
    };
    let is_chosen = |item: &Item| {
        item.kind == ItemKind::Function && choice.names().any(|name| name == item.name)
    };
    let usual = |endings: &&[&str]| {
        files_that(&|source| {
            endings
                .iter()
                .any(|ending| format!("/{}", source.name).ends_with(&format!("/{ending}")))
        })
    };
    let chosen = files_that(&|source| source.top_items().any(is_chosen));
    chosen.or_else(|| environment.lock_files.iter().find_map(usual)).unwrap_or_default()
}
