//! Points each `#include` at the file that was meant: the student's, a given one, or one of ours.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::headers::{self, Library};
use super::source::{Origin, Source};
use crate::intake::{base_name, folder_name};

#[derive(Clone, Copy)]
pub(super) struct Include<'a> {
    /// The first token of its operand.
    pub token: usize,
    pub path: &'a str,
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Source(usize),
    /// A header of the system. What a lock needs of it is in ours.
    System,
    /// In angle brackets, so it may be a system header that we have not heard of.
    Unknown,
    Missing,
}

pub(super) struct Resolver<'p> {
    pub disk_names: &'p [String],
    /// `None` for C.
    pub library: Option<Library>,
    /// The folder of the lock, if that is known. Of two headers of one name, the nearer is meant.
    pub lock_folder: &'p str,
}

impl Resolver<'_> {
    /// Rewrites the directives, and returns each source's includes.
    pub fn resolve<'a>(&self, sources: &mut [Source<'a>]) -> Vec<Vec<Include<'a>>> {
        let mut by_name: HashMap<String, Vec<usize>> = HashMap::new();
        for (file, source) in sources.iter().enumerate() {
            by_name.entry(base_name(source.name).to_ascii_lowercase()).or_default().push(file);
        }
        (0..sources.len()).map(|file| self.resolve_file(sources, &by_name, file)).collect()
    }

    fn resolve_file<'a>(
        &self,
        sources: &mut [Source<'a>],
        by_name: &HashMap<String, Vec<usize>>,
        file: usize,
    ) -> Vec<Include<'a>> {
        let operands: Vec<_> = sources[file].lexed.directives_named("include").collect();
        let mut includes = Vec::new();
        for operand in operands {
            let Some((path, is_angled)) = sources[file].lexed.included(&operand) else { continue };
            let plain_path = path.replace('\\', "/");
            let namesakes = by_name
                .get(&base_name(&plain_path).to_ascii_lowercase())
                .map_or(&[][..], Vec::as_slice);
            let leads_outside = plain_path.starts_with('/') || path.contains("..");
            let target = match self.find(sources, namesakes, file, &plain_path, is_angled) {
                Some(found) => Target::Source(found),
                None if headers::is_standard(path) || base_name(path) == "lockgrade.h" => {
                    Target::System
                }
                None if is_angled && headers::is_of_system(path) => Target::System,
                None if is_angled && !leads_outside => Target::Unknown,
                None => Target::Missing,
            };
            let directive =
                match (target, self.library.and_then(|library| library.header_for(path))) {
                    (Target::Source(found), _) => format!("include \"{}\"", self.disk_names[found]),
                    (_, Some(ours)) => format!("include <{ours}>"),
                    _ => String::new(),
                };
            sources[file].edits.replace(operand.start - 1..operand.end, &directive);
            includes.push(Include { token: operand.start, path, target });
        }
        includes
    }

    /// Forgives what Windows and flat uploads do to a path: case, backslashes and folders.
    fn find(
        &self,
        sources: &[Source],
        namesakes: &[usize],
        from: usize,
        path: &str,
        is_angled: bool,
    ) -> Option<usize> {
        if base_name(path) == "lockgrade.h" || is_angled && headers::is_standard(path) {
            return None;
        }
        let tail = format!("/{}", path.rsplit("./").next().unwrap_or(path));
        let is_at_path = |source: &Source| format!("/{}", source.name).ends_with(&tail);
        let needs_path = is_angled && path.contains('/');
        let fits = |source: &Source| {
            !needs_path
                || is_at_path(source)
                || source.origin == Origin::Scheduler && !headers::is_of_system(path)
        };
        let shared = |folder: &str, source: &Source| {
            folder
                .split('/')
                .zip(source.name.split('/'))
                .take_while(|(own, other)| own == other)
                .count()
        };
        let home = folder_name(sources[from].name);
        namesakes.iter().copied().filter(|file| fits(&sources[*file])).max_by_key(|&file| {
            let source = &sources[file];
            let nearness = (shared(home, source), shared(self.lock_folder, source));
            // An instructor's files come before an environment's.
            (
                file != from,
                source.origin,
                source.is_support(),
                is_at_path(source),
                nearness,
                Reverse(source.name.len()),
            )
        })
    }
}
