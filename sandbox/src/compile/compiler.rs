//! Compiles and links C and C++.

use std::collections::BTreeSet;

use wasm_encoder::{CustomSection, Section};

use super::diagnostics::{self, Diagnostic};
use super::drivers::{self, LeftOut};
use super::project::Project;
use super::syntax::{ItemKind, Lexed, Macros, x86_branches_have_alternatives};
use super::toolchain::BuildDir;
use super::{dialect, glue, headers, unset};
use crate::Error;
use crate::naming::Choice;
use crate::wasm::Module;

/// How often a file is compiled again with more of its broken code left out.
const SALVAGE_ROUNDS: usize = 6;
/// What lockgrade-base.hpp calls for a class that it cannot construct.
const NO_CONSTRUCTOR: &str = "__lockgrade_no_constructor";

/// The custom section that marks a module as compiled without optimising.
pub(crate) const AS_TYPED_SECTION: &str = "lockgrade.as-typed";

#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub optimized: bool,
    /// Take the branches of `#if` that are meant for x86.
    pub is_x86: bool,
}

/// Whether the names of the functions hint at a kind other than the mutex. It runs no compiler.
pub(crate) fn hints_at_other_kinds(sources: &[(String, String)]) -> bool {
    Project::new(sources, &Choice::default(), true).is_ok_and(|project| project.has_other_kinds())
}

/// Builds one submission, perhaps several times, within one budget of processor time.
pub(crate) struct Compiler<'a> {
    /// Name and text.
    sources: &'a [(String, String)],
    build_dir: BuildDir,
}

impl<'a> Compiler<'a> {
    pub(crate) fn open(sources: &'a [(String, String)]) -> Result<Self, Error> {
        Ok(Self { sources, build_dir: BuildDir::open()? })
    }

    /// Whether there are branches for x86, and each has an alternative.
    pub(crate) fn has_portable_branches(&self) -> bool {
        let texts = self.sources.iter().map(|(_, text)| text);
        let branches = texts.flat_map(|text| x86_branches_have_alternatives(&Lexed::new(text)));
        branches.reduce(|all, one| all && one).unwrap_or(false)
    }

    pub(crate) fn link(&mut self, choice: &Choice, target: Target) -> Result<Linked<'a>, Error> {
        let mut flags = vec![if target.optimized { "-O2" } else { "-O0" }.to_string()];
        if !target.optimized {
            flags.extend(self.build_dir.bounds_flags());
        }
        flags.extend(Macros::x86_flags().filter(|_| target.is_x86));
        let mut project = Project::new(self.sources, choice, target.is_x86)?;
        let own_names = dialect::adapt(&mut project);
        headers::install(&self.build_dir, &own_names, project.has_cpp)?;
        glue::add(&mut project);
        let left_out = LeftOut::prune(&mut project);
        let mut linked =
            Attempt { build_dir: &mut self.build_dir, project, left_out, flags }.link()?;
        if !target.optimized {
            CustomSection { name: AS_TYPED_SECTION.into(), data: Default::default() }
                .append_to(&mut linked.wasm);
        }
        Ok(linked)
    }
}

/// A module, and what was left out to get it. Whether that matters depends on the entry points.
pub(crate) struct Linked<'a> {
    pub wasm: Vec<u8>,
    project: Project<'a>,
    left_out: LeftOut,
}

/// What a source calls its functions, whether or not they reached the module.
#[derive(Default)]
pub(crate) struct SourceNames<'a> {
    pub defined: BTreeSet<&'a str>,
    /// Prototypes, and macros that are called like functions.
    pub declared: BTreeSet<&'a str>,
}

impl<'a> Linked<'a> {
    pub(crate) fn source_names(&self) -> SourceNames<'a> {
        let mut names = SourceNames::default();
        for source in self.project.used_sources() {
            for item in &source.outline.items {
                match item.kind {
                    ItemKind::Function => _ = names.defined.insert(item.name),
                    ItemKind::Prototype => _ = names.declared.insert(item.name),
                    ItemKind::Class | ItemKind::Other => {}
                }
            }
            let lexed = &source.lexed;
            let macros = lexed.directives_named("define").map(|definition| definition.start);
            let called = macros.filter(|&at| {
                lexed.at(at + 1) == "("
                    && source.active[at]
                    && lexed.tokens[at].span.end == lexed.tokens[at + 1].span.start
            });
            names.declared.extend(called.map(|at| lexed.at(at)));
        }
        names
    }

    /// Whether functions were kept that a build for a mutex might have left out.
    pub(crate) fn has_other_kinds(&self) -> bool {
        self.project.has_other_kinds()
    }

    /// Where code was left out, its errors are the likelier reason that no lock is found.
    pub(crate) fn explain_missing_lock(&self, failure: Error) -> Error {
        if self.project.has_pair() {
            return failure;
        }
        refuse_for(&self.project, self.left_out.all_errors()).err().unwrap_or(failure)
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
        refuse_for(&self.project, self.left_out.errors_in_reach(&self.project, &imports))?;
        if imports.contains(&NO_CONSTRUCTOR) {
            return Err(Error::refused(format!(
                "the class of `{name}` cannot be constructed. It must not be abstract, and needs \
                 a public constructor that takes nothing, or only the number of threads."
            )));
        }
        let mut warnings = unset::check(&self.project)?;
        warnings.extend(self.left_out.warning());
        Ok(warnings)
    }
}

struct Attempt<'a, 'd> {
    build_dir: &'d mut BuildDir,
    project: Project<'a>,
    left_out: LeftOut,
    flags: Vec<String>,
}

impl<'a> Attempt<'a, '_> {
    fn link(mut self) -> Result<Linked<'a>, Error> {
        self.write_sources()?;
        let mut objects = Vec::new();
        for unit in self.project.units.clone() {
            match self.compile(unit)? {
                Ok(()) => objects.push(unit),
                Err(errors) if self.project.is_essential(unit) || self.project.units.len() == 1 => {
                    return Err(diagnostics::refusal(&self.project, errors));
                }
                Err(errors) => self.left_out.drop_unit(&self.project, unit, &errors),
            }
            refuse_for(&self.project, self.left_out.errors_in_entry_points(&self.project))?;
        }
        let linked = self.build_dir.link(&objects)?;
        let wasm = linked.map_err(|output| diagnostics::from_linker(&self.project, &output))?;
        Ok(Linked { wasm, project: self.project, left_out: self.left_out })
    }

    fn write_sources(&self) -> Result<(), Error> {
        self.project.sources.iter().enumerate().try_for_each(|(file, source)| {
            let path = format!("source/{}", self.project.disk_name(file));
            self.build_dir.write(&path, &source.text_to_compile())
        })
    }

    /// The inner error has what the compiler first said, if leaving code out did not help.
    fn compile(&mut self, unit: usize) -> Result<Result<(), Vec<Diagnostic>>, Error> {
        let name = self.project.disk_name(unit);
        let is_cpp = self.project.is_cpp(unit);
        let mut first_errors = None;
        for _ in 0..SALVAGE_ROUNDS {
            let Err(output) = self.build_dir.compile(&name, unit, is_cpp, &self.flags)? else {
                return Ok(Ok(()));
            };
            let errors = diagnostics::from_compiler(&self.project, &output);
            if self.allow_late_definitions(&errors) {
                continue;
            }
            let has_progressed = self.left_out.salvage(&mut self.project, &errors);
            first_errors.get_or_insert(errors);
            if !has_progressed {
                break;
            }
            refuse_for(&self.project, self.left_out.errors_in_entry_points(&self.project))?;
            self.write_sources()?;
        }
        Ok(Err(first_errors.unwrap_or_default()))
    }

    /// Older compilers let C call a function before its definition. The linker checks the types.
    fn allow_late_definitions(&mut self, errors: &[Diagnostic]) -> bool {
        let flag = "-Wno-implicit-function-declaration".to_string();
        let mut undeclared = errors.iter().filter_map(Diagnostic::undeclared_function);
        let helps =
            !self.flags.contains(&flag) && undeclared.any(|name| self.project.has_function(name));
        self.flags.extend(helps.then_some(flag));
        helps
    }
}

fn refuse_for(project: &Project, errors: Vec<Diagnostic>) -> Result<(), Error> {
    if errors.is_empty() { Ok(()) } else { Err(diagnostics::refusal(project, errors)) }
}
