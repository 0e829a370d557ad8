//! Follows a path through imports and re-exports to the module that defines its item.

use crate::mentions::is_anchored;
use crate::modules::{ModulePath, Modules, parent};

/// The modules that `path`, written in `from`, passes through.
pub fn modules_reached(modules: &Modules, from: &[String], path: &[String]) -> Vec<ModulePath> {
    let walk = |guesses| Resolver { modules, guesses, open: Vec::new() }.walk(from, path, from);
    // A path into this crate that leads to no definition names something that a macro made.
    let found = walk(false).or_else(|| is_anchored(path).then(|| walk(true))?);
    found.map(|found| found.trail).unwrap_or_default()
}

pub fn is_released(module: &[String]) -> bool {
    module.first().is_some_and(|name| name == "released")
}

#[derive(Default)]
struct Found {
    /// From the end of the path back to its start.
    trail: Vec<ModulePath>,
    /// The module that the path names, if it names one.
    module: Option<ModulePath>,
}

struct Resolver<'a> {
    modules: &'a Modules,
    /// Whether a name that is given to a macro counts as defined there.
    guesses: bool,
    /// The look-ups under way. Imports can lead back to one, as `use anyhow::anyhow` does.
    open: Vec<(ModulePath, Vec<String>)>,
}

impl Resolver<'_> {
    /// Only names that are visible from `viewer` can start the path.
    fn walk(&mut self, at: &[String], path: &[String], viewer: &[String]) -> Option<Found> {
        let mut found = match path {
            [] => Found { trail: Vec::new(), module: Some(at.to_vec()) },
            [first, rest @ ..] if first == "crate" => self.walk(&[], rest, &[])?,
            [first, rest @ ..] if first == "super" => self.walk(parent(at), rest, at)?,
            [first, rest @ ..] if first == "self" => self.walk(at, rest, at)?,
            _ => self.look_up_once(at, path, viewer)?,
        };
        if is_released(at) {
            found.trail.clear();
        }
        found.trail.push(at.to_vec());
        Some(found)
    }

    fn look_up_once(&mut self, at: &[String], path: &[String], viewer: &[String]) -> Option<Found> {
        let key = (at.to_vec(), path.to_vec());
        let same_name = |open: &&(ModulePath, Vec<String>)| open.0 == at && open.1[0] == path[0];
        // A second look-up of a name is needed for `pub use replay::replay`, but never a third.
        if self.open.contains(&key) || self.open.iter().filter(same_name).count() > 1 {
            return None;
        }
        self.open.push(key);
        let found = self.look_up(at, path, viewer);
        self.open.pop();
        found
    }

    fn look_up(&mut self, at: &[String], path: &[String], viewer: &[String]) -> Option<Found> {
        let (name, rest) = path.split_first()?;
        let module = &self.modules[at];
        let is_defined =
            module.definitions.iter().any(|(own, scope)| own == name && viewer.starts_with(scope));
        let imports = module.imports.iter().filter(|(_, scope)| viewer.starts_with(scope));
        let imports = imports.map(|(import, _)| import);
        let import = imports.clone().find(|import| import.name.as_ref() == Some(name));
        let child = [at, &path[..1]].concat();

        // A module may share its name with an imported function. Only the module has members.
        if is_defined && self.modules.contains_key(&child) && (import.is_none() || !rest.is_empty())
        {
            // Even if the rest is not found there, the path has named the module.
            let named = || Found { trail: vec![child.clone()], module: None };
            return Some(self.walk(&child, rest, &child).unwrap_or_else(named));
        }
        if let Some(import) = import {
            return Some(self.walk(at, &[&import.path[..], rest].concat(), at).unwrap_or_default());
        }
        if is_defined || (self.guesses && module.macro_arguments.contains(name)) {
            return Some(Found::default());
        }
        imports.filter(|import| import.name.is_none()).find_map(|glob| {
            let source = self.walk(at, &glob.path, at)?.module?;
            self.walk(&source, path, at)
        })
    }
}
