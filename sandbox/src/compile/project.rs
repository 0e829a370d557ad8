//! The files of a submission as one program: what includes what, and what gets compiled.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::headers::{self, PRELUDE};
use super::source::Source;
use super::syntax::{Item, ItemKind, Lexed, Macros};
use crate::intake::{FileKind, base_name, folder_name};
use crate::naming::{self, Choice, Role, Roles, Rules};
use crate::{Error, limits};

/// The start of the `#error` that stands in for an `#include` of a file that we do not have.
pub(super) const MISSING_HEADER: &str = "__lockgrade_missing ";

pub(super) struct Project<'a> {
    pub sources: Vec<Source<'a>>,
    /// The sources that are compiled.
    pub units: Vec<usize>,
    /// The units, and all that they include.
    pub used: BTreeSet<usize>,
    pub has_cpp: bool,
    /// The names of the functions that could be entry points.
    roles: Roles<'a>,
    includes: Vec<Vec<usize>>,
}

impl<'a> Project<'a> {
    pub(super) fn new(
        files: &'a [(String, String)],
        choice: &Choice,
        is_x86: bool,
    ) -> Result<Self, Error> {
        let is_cpp = |name: &str| {
            FileKind::of(name) == FileKind::Cpp || name.ends_with("pp") || name.ends_with(".hh")
        };
        let mut has_cpp = files.iter().any(|(name, _)| is_cpp(name));
        let mut sources = read(files, has_cpp, is_x86);
        if !has_cpp && sources.iter().any(Source::looks_like_cpp) {
            has_cpp = true;
            sources = read(files, has_cpp, is_x86);
        }
        let functions = sources.iter().flat_map(|source| &source.outline.items);
        let functions = functions.filter(|item| item.kind == ItemKind::Function);
        let roles = choice.roles(&functions.map(|item| item.name).collect());
        let mut project = Self {
            sources,
            units: vec![],
            used: BTreeSet::new(),
            has_cpp,
            roles,
            includes: vec![],
        };
        project.includes = (0..files.len()).map(|file| project.resolve_includes(file)).collect();
        project.choose_units()?;
        Ok(project)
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
        let mut items = self.used_sources().flat_map(Source::top_items);
        items.any(|item| item.kind == ItemKind::Function && item.name == name)
    }

    pub(super) fn used_sources(&self) -> impl Iterator<Item = &Source<'a>> {
        self.used.iter().map(|file| &self.sources[*file])
    }

    pub(super) fn is_cpp(&self, unit: usize) -> bool {
        match FileKind::of(self.sources[unit].name) {
            FileKind::Cpp => true,
            FileKind::C => self.has_cpp && self.sources[unit].looks_like_cpp(),
            _ => self.has_cpp,
        }
    }

    /// All files lie in one folder under names that are safe on a command line. A plain name
    /// stays, so that an `#include` through a macro still finds it.
    pub(super) fn disk_name(&self, file: usize) -> String {
        let name = base_name(self.sources[file].name);
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        let is_first = self.sources[..file].iter().all(|other| base_name(other.name) != name);
        if is_plain && is_first { name.into() } else { format!("{file}.source") }
    }

    /// Whether this file, or one that it includes, has a function that the grader would call.
    pub(super) fn is_essential(&self, unit: usize) -> bool {
        let is_called = |item: &Item| match self.role(item) {
            Some(Role::Init) => naming::says_init(item.name),
            role => role.is_some(),
        };
        let mut items =
            self.closure(unit).into_iter().flat_map(|file| &self.sources[file].outline.items);
        items.any(|item| item.kind == ItemKind::Function && is_called(item))
    }

    /// Points each `#include` at the file that was meant, and returns those files.
    fn resolve_includes(&mut self, file: usize) -> Vec<usize> {
        let operands: Vec<_> = self.sources[file].lexed.directives_named("include").collect();
        let mut included = Vec::new();
        let mut known = HashMap::new();
        for operand in operands {
            let Some((path, is_angled)) = self.sources[file].lexed.included(&operand) else {
                continue;
            };
            let target =
                *known.entry((path, is_angled)).or_insert_with(|| self.find(file, path, is_angled));
            let leads_outside = path.starts_with(['/', '\\']) || path.contains("..");
            let is_system = is_angled && !leads_outside || headers::is_standard(path);
            let directive = match target {
                Some(target) => format!("include \"{}\"", self.disk_name(target)),
                None if !headers::providers(path).is_empty() && self.has_cpp => {
                    format!("include <{path}>")
                }
                None if path == "stdatomic.h" && self.has_cpp => {
                    "include <lockgrade-stdatomic.hpp>".into()
                }
                // What C's headers would declare is in the prelude.
                None if is_system || base_name(path) == "lockgrade.h" => String::new(),
                None => format!("error {MISSING_HEADER}{path}"),
            };
            let source = &mut self.sources[file];
            included.extend(target.filter(|_| source.active[operand.start]));
            source.edits.replace(operand.start - 1..operand.end, &directive);
        }
        included
    }

    /// Forgives what Windows and flat uploads do to a path: case, backslashes and folders.
    fn find(&self, from: usize, path: &str, is_angled: bool) -> Option<usize> {
        let path = path.replace('\\', "/");
        let base = base_name(&path);
        let is_system = is_angled && (headers::is_standard(&path) || path.contains('/'));
        let home = folder_name(self.sources[from].name);
        let tail = format!("/{}", path.rsplit("./").next().unwrap_or(&path));
        let is_at_path = |source: &Source| format!("/{}", source.name).ends_with(&tail);
        let fitting = self.sources.iter().enumerate().filter(|(_, source)| {
            base_name(source.name).eq_ignore_ascii_case(base)
                && base != "lockgrade.h"
                && (!is_system || is_at_path(source) && !headers::is_standard(&path))
        });
        let best = fitting.max_by_key(|(index, source)| {
            let shared = home.split('/').zip(source.name.split('/')).take_while(|(a, b)| a == b);
            (
                *index != from,
                is_at_path(source),
                shared.count(),
                std::cmp::Reverse(source.name.len()),
            )
        });
        best.map(|(index, _)| index)
    }

    fn closure(&self, file: usize) -> BTreeSet<usize> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![file];
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(&self.includes[next]);
            }
        }
        seen
    }

    /// Every file without a `main`; then the drivers and headers that the lock cannot do without.
    fn choose_units(&mut self) -> Result<(), Error> {
        let included: HashSet<_> = self.includes.iter().flatten().copied().collect();
        let is_main = |item: &Item| item.kind == ItemKind::Function && item.name == "main";
        let is_header = |file: &usize| FileKind::of(self.sources[*file].name) == FileKind::Header;
        let (mut headers, rest): (Vec<_>, Vec<_>) = (0..self.sources.len()).partition(is_header);
        headers.sort_by_key(|header| included.contains(header));
        let (drivers, libraries): (Vec<_>, Vec<_>) =
            rest.iter().partition(|file| self.sources[**file].top_items().any(is_main));
        let (parts, libraries): (Vec<_>, Vec<_>) =
            libraries.into_iter().partition(|f| included.contains(f));
        for library in libraries {
            self.add_unit(library)?;
        }
        let optional = [drivers, parts, headers].concat();
        for &file in &optional {
            if self.closure(file).difference(&self.used).any(|new| self.has_lock(*new)) {
                self.add_unit(file)?;
            }
        }
        if self.units.is_empty() {
            self.add_unit(optional[0])?;
        }
        let wanted = self.undefined_names();
        for file in rest {
            let is_wanted = |item: &Item| {
                self.defines(file, item) && item.declares.iter().any(|n| wanted.contains(n))
            };
            if !self.used.contains(&file) && self.sources[file].top_items().any(is_wanted) {
                self.add_unit(file)?;
            }
        }
        Ok(())
    }

    fn add_unit(&mut self, file: usize) -> Result<(), Error> {
        if self.units.len() == limits::COMPILED_FILES {
            return Err(Error::refused(format!(
                "there are more than {} C and C++ files to compile. Hand in only the lock.",
                limits::COMPILED_FILES
            )));
        }
        self.units.push(file);
        self.used.extend(self.closure(file));
        Ok(())
    }

    fn has_lock(&self, file: usize) -> bool {
        self.sources[file].outline.items.iter().any(|item| {
            item.kind == ItemKind::Function
                && matches!(self.role(item), Some(Role::Acquire | Role::Release))
        })
    }

    fn defines(&self, file: usize, item: &Item) -> bool {
        item.kind != ItemKind::Prototype
            && self.sources[file].lexed.at(item.tokens.start) != "extern"
    }

    /// What the units declare and leave for another file to define.
    fn undefined_names(&self) -> HashSet<&'a str> {
        let mut declared = HashSet::new();
        let mut defined = HashSet::new();
        for &file in &self.used {
            for item in self.sources[file].top_items() {
                let names = if self.defines(file, item) { &mut defined } else { &mut declared };
                names.extend(item.declares.iter().copied());
            }
        }
        &declared - &defined
    }
}

fn read(files: &[(String, String)], is_cpp: bool, is_x86: bool) -> Vec<Source<'_>> {
    let lexed: Vec<_> = files.iter().map(|(_, text)| Lexed::new(text)).collect();
    let defined =
        lexed.iter().flat_map(|one| one.directives_named("define").map(|d| one.at(d.start)));
    let macros = Macros { ours: &PRELUDE.macros, theirs: defined.collect(), is_cpp, is_x86 };
    files.iter().zip(lexed).map(|((name, _), lexed)| Source::new(name, lexed, &macros)).collect()
}
