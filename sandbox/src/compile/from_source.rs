//! Compiles and links C and C++.

use super::diagnostics::{self, Diagnostic};
use super::drivers::{self, LeftOut};
use super::project::Project;
use super::syntax::{Lexed, Macros, x86_branches_have_alternatives};
use super::toolchain::Workshop;
use super::{Built, dialect, glue, headers, unset};
use crate::entry::{self, Choice, Module};
use crate::{Error, File};

/// How often a file is compiled again with more of its broken code left out.
const SALVAGE_ROUNDS: usize = 6;
/// What lockgrade-base.hpp calls for a class that it cannot construct.
const NO_CONSTRUCTOR: &str = "__lockgrade_no_constructor";

pub(super) fn build(files: &[File], choice: &Choice, optimized: bool) -> Result<Built, Error> {
    let text = |file: &File| (file.name.clone(), String::from_utf8_lossy(&file.bytes).into_owned());
    let sources: Vec<_> = files.iter().map(text).collect();
    let mut workshop = Workshop::open()?;
    let mut attempt = |is_x86| {
        let mut flags = vec![if optimized { "-O2" } else { "-O0" }.to_string()];
        flags.extend(Macros::x86_flags().filter(|_| is_x86));
        let mut project = Project::new(&sources, choice, is_x86)?;
        let own_names = dialect::adapt(&mut project);
        headers::install(&workshop, &own_names, project.has_cpp)?;
        glue::add(&mut project);
        let left_out = LeftOut::prune(&mut project);
        Attempt { workshop: &mut workshop, project, left_out, flags }.finish(choice, &sources)
    };
    // The x86 branches are the ones that the author ran. If they hold real assembly, the
    // portable ones will do, provided that each exists.
    match attempt(true) {
        Err(refusal @ Error::Refused(_)) if has_portable_branches(&sources) => attempt(false)
            .map_err(|other| if let Error::Fault(_) = other { other } else { refusal }),
        outcome => outcome,
    }
}

fn has_portable_branches(sources: &[(String, String)]) -> bool {
    let branches =
        sources.iter().flat_map(|(_, text)| x86_branches_have_alternatives(&Lexed::new(text)));
    branches.reduce(|all, one| all && one).unwrap_or(false)
}

struct Attempt<'a> {
    workshop: &'a mut Workshop,
    project: Project<'a>,
    left_out: LeftOut,
    flags: Vec<String>,
}

impl Attempt<'_> {
    fn finish(mut self, choice: &Choice, sources: &[(String, String)]) -> Result<Built, Error> {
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
            self.refuse_for(self.left_out.errors_in_entry_points(&self.project))?;
        }
        let linked = self.workshop.link(&objects)?;
        let wasm = linked.map_err(|output| diagnostics::from_linker(&self.project, &output))?;
        let module = Module::parse(&wasm).map_err(|cause| {
            Error::refused(format!("the source compiles to a module that is not valid: {cause}"))
        })?;
        let mut warnings = Vec::new();
        let entries = entry::find(&module, choice, true, &mut warnings).map_err(|failure| {
            if self.project.has_pair() { failure } else { self.or_errors(failure) }
        })?;
        let imports = drivers::reachable_imports(&module, &entries);
        self.refuse_for(self.left_out.errors_in_reach(&self.project, &imports))?;
        if imports.contains(&NO_CONSTRUCTOR) {
            return Err(Error::refused(format!(
                "the class of `{}` cannot be constructed. It must not be abstract, and needs a \
                 public constructor that takes nothing, or only the number of threads.",
                entries.acquire.name
            )));
        }
        warnings.extend(unset::check(&self.project)?);
        warnings.extend(self.left_out.warning());
        Ok(Built { wasm, entries, from_source: true, sources: sources.to_vec(), warnings })
    }

    fn write_sources(&self) -> Result<(), Error> {
        self.project.sources.iter().enumerate().try_for_each(|(file, source)| {
            let path = format!("source/{}", self.project.disk_name(file));
            self.workshop.write(&path, &source.text_to_compile())
        })
    }

    /// The inner error has what the compiler first said, if leaving code out did not help.
    fn compile(&mut self, unit: usize) -> Result<Result<(), Vec<Diagnostic>>, Error> {
        let name = self.project.disk_name(unit);
        let is_cpp = self.project.is_cpp(unit);
        let mut first_errors = None;
        for _ in 0..SALVAGE_ROUNDS {
            let Err(output) = self.workshop.compile(&name, unit, is_cpp, &self.flags)? else {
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
            self.refuse_for(self.left_out.errors_in_entry_points(&self.project))?;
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

    fn refuse_for(&self, errors: Vec<Diagnostic>) -> Result<(), Error> {
        if errors.is_empty() { Ok(()) } else { Err(diagnostics::refusal(&self.project, errors)) }
    }

    /// Where code was left out, its errors are the likelier reason that no lock is found.
    fn or_errors(&self, failure: Error) -> Error {
        self.refuse_for(self.left_out.all_errors()).err().unwrap_or(failure)
    }
}
