//! Compiles and links C and C++.

use std::collections::BTreeSet;

use super::assembly::{AssemblyFile, Untranslated, has_more_than_hints, translate_inline};
use super::branches::{self, x86_branches_have_alternatives};
use super::build_dir::BuildDir;
use super::clang::{Clang, Target, Unit};
use super::diagnostics::{self, Diagnostic};
use super::drivers::LeftOut;
use super::headers::{self, Library};
use super::inputs::{Inputs, Width};
use super::linked::Linked;
use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::Lexed;
use super::toolchain::INSTALL_LIBRARY;
use super::{dialect, glue, link_assembly, members, reach, scheduler};
use crate::Error;
use crate::naming::Choice;

/// How often a file is compiled again with more of its broken code left out.
const SALVAGE_ROUNDS: usize = 6;

/// Whether the names of the functions hint at a kind other than the mutex. It runs no compiler.
pub(crate) fn hints_at_other_kinds(inputs: &Inputs) -> bool {
    let choice = Choice::default();
    let mut project = Project::read(inputs, &choice, Library::Nothing, false);
    project.assign_roles(&choice, &[]);
    project.has_other_kinds()
}

/// Builds one submission, perhaps several times, within one budget of processor time.
pub(crate) struct Compiler<'a> {
    inputs: &'a Inputs,
    assembly: &'a [AssemblyFile],
    build_dir: BuildDir,
    /// libc++ takes longer to read than a lock to grade, so it joins in only once it is missed.
    library: Library,
}

/// The assembly files, read. They are apart from the [`Compiler`] so that it can lend them out.
pub(crate) struct Assembly(Vec<AssemblyFile>);

impl Assembly {
    pub(crate) fn read(inputs: &Inputs, build_dir: &mut BuildDir) -> Result<Self, Error> {
        let target = Target { optimized: false, is_x86: true, width: inputs.width };
        let mut clang = Clang::new(build_dir, inputs, target, Library::Nothing);
        link_assembly::read(&inputs.assembly, &inputs.texts, &mut clang).map(Self)
    }
}

enum Failure {
    Error(Error),
    MissesLibrary,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(inputs: &'a Inputs, assembly: &'a Assembly, build_dir: BuildDir) -> Self {
        let library =
            if inputs.is_first_edition { Library::FirstEdition } else { Library::Nothing };
        Self { inputs, assembly: &assembly.0, build_dir, library }
    }

    /// Whether there are branches for x86, and each has an alternative.
    pub(crate) fn has_portable_branches(&self) -> bool {
        let texts = self.inputs.texts.iter().filter(|text| text.is_handed_in());
        let branches =
            texts.flat_map(|text| x86_branches_have_alternatives(&Lexed::new(&text.text)));
        branches.reduce(|all, one| all && one).unwrap_or(false)
    }

    pub(crate) fn link(&mut self, choice: &Choice, target: Target) -> Result<Linked<'a>, Error> {
        match self.prepare(choice, target)?.link() {
            Ok(linked) => Ok(linked),
            Err(Failure::Error(error)) => Err(error),
            Err(Failure::MissesLibrary) => {
                self.library = Library::Libcxx;
                self.link(choice, target)
            }
        }
    }

    fn prepare(&mut self, choice: &Choice, target: Target) -> Result<Attempt<'a, '_>, Error> {
        let Self { inputs, assembly, library, .. } = *self;
        let in_assembly: Vec<&str> = assembly.iter().flat_map(AssemblyFile::functions).collect();
        let mut clang = Clang::new(&mut self.build_dir, inputs, target, library);
        let mut project = read(inputs, choice, library, &in_assembly, false, &mut clang)?;
        let own = project.lock_sources();
        if !project.has_cpp && own.into_iter().any(|file| project.sources[file].looks_like_cpp()) {
            project = read(inputs, choice, library, &in_assembly, true, &mut clang)?;
        }
        project.choose_units(choice.names().next().is_some())?;
        scheduler::make_way(&mut project);
        let own_names = dialect::adapt(&mut project, &in_assembly);
        headers::install_prelude(clang.build_dir, &own_names)?;
        glue::add(&mut project);
        let needed = reach::needed_names(&project);
        let left_out = LeftOut::prune(&mut project, needed.as_ref());
        scheduler::refuse_trespass(&project)?;
        scheduler::place(&mut project);
        scheduler::add_hooks(&mut project);
        members::route_reads(&mut project);
        let mut untranslated = Untranslated::default();
        let used_assembly =
            link_assembly::define(&mut project, assembly, needed.as_ref(), &mut untranslated);
        let is_revised =
            inputs.are_revised() || target.width == Width::Wide || library == Library::Libcxx;
        let linked = Linked {
            wasm: Vec::new(),
            project,
            left_out,
            untranslated,
            assembly: used_assembly.into_iter().map(|file| &assembly[file]).collect(),
            is_revised,
        };
        Ok(Attempt { clang, library, linked })
    }
}

/// The project as the preprocessor sees it, with roles but perhaps not yet its units.
fn read<'a>(
    inputs: &'a Inputs,
    choice: &Choice,
    library: Library,
    in_assembly: &[&'a str],
    is_cpp: bool,
    clang: &mut Clang,
) -> Result<Project<'a>, Error> {
    let mut project = Project::read(inputs, choice, library, is_cpp);
    if project.has_cpp {
        headers::install_cpp(clang.build_dir, library)?;
    }
    let roots = roots(&mut project, choice, in_assembly)?;
    if branches::are_open(&project, &roots) {
        headers::install_prelude(clang.build_dir, &BTreeSet::new())?;
        branches::settle(&mut project, &roots, clang)?;
    }
    scheduler::take_over(&mut project);
    project.assign_roles(choice, in_assembly);
    Ok(project)
}

/// The files that may be compiled, the likeliest first. Of a kernel's tree, those are the few that
/// would be needed if every `#if` were true.
fn roots<'a>(
    project: &mut Project<'a>,
    choice: &Choice,
    in_assembly: &[&'a str],
) -> Result<Vec<usize>, Error> {
    if project.lock_files.is_empty() {
        let is_root = |file: &usize| match project.sources[*file].origin {
            Origin::Student => true,
            Origin::Given => project.sources[*file].is_support() && !project.is_header(*file),
            Origin::Scheduler => false,
        };
        let included: BTreeSet<usize> =
            project.includes.iter().flatten().filter_map(|one| one.source()).collect();
        let mut roots: Vec<usize> = (0..project.sources.len()).filter(is_root).collect();
        roots.sort_by_key(|file| (included.contains(file), project.is_header(*file)));
        return Ok(roots);
    }
    scheduler::take_over(project);
    project.assign_roles(choice, in_assembly);
    project.choose_units(false)?;
    Ok(project.units.clone())
}

struct Attempt<'a, 'd> {
    clang: Clang<'d>,
    library: Library,
    /// It has no module yet.
    linked: Linked<'a>,
}

impl<'a> Attempt<'a, '_> {
    fn link(mut self) -> Result<Linked<'a>, Failure> {
        self.write_sources()?;
        let mut objects = Vec::new();
        for unit in self.linked.project.units.clone() {
            let outcome = self.compile(unit)?;
            let Linked { project, left_out, .. } = &mut self.linked;
            match outcome {
                Ok(()) => objects.push(unit),
                Err(errors) if project.is_essential(unit) || project.units.len() == 1 => {
                    return Err(diagnostics::refusal(project, errors).into());
                }
                Err(errors) => left_out.drop_unit(project, unit, &errors),
            }
            self.linked.refuse_broken_entry_points()?;
        }
        let wasm = self.clang.link(&objects)?;
        self.linked.wasm =
            wasm.map_err(|output| diagnostics::from_linker(&self.linked.project, &output))?;
        Ok(self.linked)
    }

    /// Outside a kernel's tree that is all of them, since an `#include` through a macro may lead to any.
    fn write_sources(&self) -> Result<(), Error> {
        let project = &self.linked.project;
        let is_own =
            |source: &Source| source.origin == Origin::Student && project.lock_files.is_empty();
        let mut files = (0..project.sources.len())
            .filter(|file| project.used.contains(file) || is_own(&project.sources[*file]));
        files.try_for_each(|file| {
            self.clang.write_source(&project.disk_names[file], &project.text_to_compile(file))
        })
    }

    /// The inner error has what the compiler first said, if leaving code out did not help.
    fn compile(&mut self, unit: usize) -> Result<Result<(), Vec<Diagnostic>>, Failure> {
        let mut first_errors = None;
        for _ in 0..SALVAGE_ROUNDS {
            let Err(output) = self.compile_once(unit)? else { return Ok(Ok(())) };
            let errors = diagnostics::from_compiler(&self.linked.project, &output);
            self.ask_for_library(unit, &errors)?;
            if self.allow_late_definitions(&errors) {
                continue;
            }
            let has_progressed = self.linked.left_out.salvage(&mut self.linked.project, &errors);
            first_errors.get_or_insert(errors);
            if !has_progressed {
                break;
            }
            self.linked.refuse_broken_entry_points()?;
            self.write_sources()?;
        }
        Ok(Err(first_errors.unwrap_or_default()))
    }

    fn compile_once(&mut self, file: usize) -> Result<Result<(), String>, Error> {
        let Linked { project, untranslated, is_revised, .. } = &mut self.linked;
        let unit = Unit::of(project, file);
        let has_assembly = |file: &usize| {
            let source = &project.sources[*file];
            has_more_than_hints(&source.lexed, |token| source.is_live(token))
        };
        if !project.reach_of_unit(file).iter().any(has_assembly) {
            return self.clang.compile(&unit);
        }
        let translates = !project.inputs.is_first_edition;
        *is_revised |= translates;
        self.clang.compile_edited(&unit, |text| {
            translate_inline(text, translates, project.is_cpp(file), untranslated)
        })
    }

    fn ask_for_library(&self, unit: usize, errors: &[Diagnostic]) -> Result<(), Failure> {
        let project = &self.linked.project;
        let opens_std = |source: &Source| source.lexed.text.contains("using namespace std");
        let may_help = self.library == Library::Nothing
            && project.is_cpp(unit)
            && (errors.iter().any(|error| error.mentions("std"))
                || project.used_sources().any(opens_std));
        match &self.clang.build_dir.toolchain.library {
            Some(_) if may_help => Err(Failure::MissesLibrary),
            None if may_help => Err(Error::fault(INSTALL_LIBRARY).into()),
            _ => Ok(()),
        }
    }

    /// Older compilers let C call a function before its definition. The linker checks the types.
    fn allow_late_definitions(&mut self, errors: &[Diagnostic]) -> bool {
        let flag = "-Wno-implicit-function-declaration".to_string();
        let mut undeclared = errors.iter().filter_map(Diagnostic::undeclared_function);
        let helps = !self.clang.flags.contains(&flag)
            && undeclared.any(|name| self.linked.project.has_function(name));
        self.clang.flags.extend(helps.then_some(flag));
        helps
    }
}
