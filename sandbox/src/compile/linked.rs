//! A module that has been built from C and C++, and what was left out to get it.

use std::collections::BTreeSet;

use super::assembly::{AssemblyFile, Untranslated};
use super::diagnostics::{self, Diagnostic};
use super::drivers::{self, LeftOut};
use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::ItemKind;
use super::{missing, unset};
use crate::Error;
use crate::wasm::Module;

/// What lockgrade-base.hpp calls for a class that it cannot construct.
const NO_CONSTRUCTOR: &str = "__lockgrade_no_constructor";
/// The ways to ask for an id that counts from 1.
const TID_WORDS: [&str; 5] =
    ["gettid", "SYS_gettid", "__NR_gettid", "pthread_self", "thrd_current"];

/// Whether what was left out matters depends on the entry points.
pub(crate) struct Linked<'a> {
    pub wasm: Vec<u8>,
    pub(super) project: Project<'a>,
    pub(super) left_out: LeftOut,
    pub(super) untranslated: Untranslated,
    /// The assembly files that are a part of it.
    pub(super) assembly: Vec<&'a AssemblyFile>,
    /// The first edition would have built another module.
    pub is_revised: bool,
}

/// What a source calls its functions, whether or not they reached the module.
#[derive(Default)]
pub(crate) struct SourceNames<'a> {
    pub defined: BTreeSet<&'a str>,
    /// Prototypes, and macros that are called like functions.
    pub declared: BTreeSet<&'a str>,
    /// The functions from the rest of a kernel's tree, which are never entry points.
    pub helpers: BTreeSet<&'a str>,
}

impl<'a> Linked<'a> {
    pub(crate) fn source_names(&self) -> SourceNames<'a> {
        let mut names = SourceNames::default();
        let lock_sources = self.project.lock_sources();
        for &file in &self.project.used {
            let source = &self.project.sources[file];
            let holds_lock = lock_sources.contains(&file);
            for item in &source.outline.items {
                match item.kind {
                    ItemKind::Function if holds_lock => _ = names.defined.insert(item.name),
                    ItemKind::Function => _ = names.helpers.insert(item.name),
                    // A kernel's headers declare every kind of lock that it has.
                    ItemKind::Prototype if holds_lock && self.project.lock_files.is_empty() => {
                        names.declared.insert(item.name);
                    }
                    _ => {}
                }
            }
            let lexed = &source.lexed;
            let macros = lexed.directives_named("define").map(|definition| definition.start);
            let called = macros.filter(|&at| {
                lexed.at(at + 1) == "("
                    && source.active[at]
                    && lexed.tokens[at].span.end == lexed.tokens[at + 1].span.start
            });
            names.declared.extend(called.filter(|_| holds_lock).map(|at| lexed.at(at)));
        }
        names.helpers.retain(|name| !names.defined.contains(name));
        names
    }

    /// Whether functions were kept that a build for a mutex might have left out.
    pub(crate) fn has_other_kinds(&self) -> bool {
        self.project.has_other_kinds()
    }

    /// Whether a report should show this file. Of a kernel's tree, it shows only what was used.
    pub(crate) fn shows(&self, name: &str) -> bool {
        let mut own = self
            .project
            .sources
            .iter()
            .enumerate()
            .filter(|(_, source)| source.origin == Origin::Student);
        let is_shown =
            |file: usize| self.project.lock_files.is_empty() || self.project.used.contains(&file);
        own.any(|(file, source)| source.name == name && is_shown(file))
            || self.assembly.iter().any(|file| file.name() == name)
    }

    /// Whether the lock asks for ids that count from 1. An environment has ids of its own.
    pub(crate) fn has_tids(&self) -> bool {
        let is_ours = |word: &&str| {
            !self.project.has_function(word)
                || self.mentions("SYS_gettid")
                || self.mentions("__NR_gettid")
        };
        self.project.inputs.environment.is_none()
            && TID_WORDS.into_iter().filter(is_ours).any(|word| self.mentions(word))
    }

    pub(crate) fn mentions(&self, word: &str) -> bool {
        let has_it = |source: &Source| {
            (0..source.active.len()).any(|at| source.lexed.at(at) == word && source.is_live(at))
        };
        self.project.used_sources().any(has_it)
    }

    /// Where code was left out, its errors are the likelier reason that no lock is found.
    pub(crate) fn explain_missing_lock(&self, failure: Error) -> Error {
        if self.project.has_pair() {
            return failure;
        }
        let mut missing =
            missing::headers(&self.project, self.project.used.iter().copied()).into_iter();
        let header = missing
            .find(|header| header.is_quoted)
            .map(|header| header.refusal(". No lock is found without it"));
        header.or(self.refuse_for(self.left_out.all_errors()).err()).unwrap_or(failure)
    }

    /// Refuses a lock whose `entries` need something that was left out, and returns the warnings.
    /// `name` is the function to blame for the lock as a whole.
    pub(crate) fn check_complete(
        &self,
        module: &Module,
        entries: &[u32],
        name: &str,
    ) -> Result<Vec<String>, Error> {
        let imports = drivers::reachable_imports(module, entries);
        self.refuse_for(self.left_out.errors_in_reach(&self.project, &imports))?;
        if let Some(refusal) = self.untranslated.refusal(&imports) {
            return Err(Error::refused(refusal));
        }
        if imports.contains(&NO_CONSTRUCTOR) {
            return Err(Error::refused(format!(
                "the class of `{name}` cannot be constructed. It must not be abstract, and needs \
                 a public constructor that takes nothing, or only the number of threads."
            )));
        }
        let mut warnings = self.project.inputs.warnings.clone();
        warnings.extend(
            self.project
                .used
                .iter()
                .filter_map(|file| self.project.inputs.texts[*file].warning.clone()),
        );
        warnings.extend(missing::judge(&self.project)?);
        warnings.extend(unset::check(&self.project)?);
        warnings.extend(self.left_out.warning());
        Ok(warnings)
    }

    /// Whether `entries` use an atomic object that is too large for one instruction.
    pub(crate) fn has_oversized_atomic(&self, module: &Module, entries: &[u32]) -> bool {
        drivers::reachable_imports(module, entries).iter().any(|name| name.starts_with("__atomic_"))
    }

    pub(super) fn refuse_broken_entry_points(&self) -> Result<(), Error> {
        self.refuse_for(self.left_out.errors_in_entry_points(&self.project))
    }

    fn refuse_for(&self, errors: Vec<Diagnostic>) -> Result<(), Error> {
        if errors.is_empty() { Ok(()) } else { Err(diagnostics::refusal(&self.project, errors)) }
    }
}
