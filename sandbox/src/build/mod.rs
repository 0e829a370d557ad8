//! Takes a submission through intake, compiling and the search for its entry points.
//!
//! The last two depend on each other's results: only the entry points tell whether code that did
//! not compile was needed, and a refusal from either may call for another build. That back and
//! forth lives here, above both, so that neither has to know the other.

mod from_module;
mod from_rust;
mod from_source;

use lockgrade_checker::{Entry, Kind};

use crate::compile::{self, Context, Environment, Inputs, Options};
use crate::entry::{self, Binding, EntryPoint, EntryPoints, Found};
use crate::intake::FileKind;
use crate::naming::Choice;
use crate::wasm::{Facts, Module};
use crate::{Error, File, Submission};

#[derive(Clone, Debug)]
pub struct Built {
    pub wasm: Vec<u8>,
    pub entries: EntryPoints,
    /// We compiled it, so its atomics announce their memory orders.
    pub from_source: bool,
    /// The student's source files as (name, text), under the names that DWARF gives them.
    pub sources: Vec<(String, String)>,
    pub warnings: Vec<String>,
}

/// A build of any kind of lock, with a function for each of the kind's operations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// Its `entries` are the part that a mutex has too: for a reader-writer lock, the writer's side.
    pub built: Built,
    pub(crate) binding: Binding,
    environment: Option<&'static Environment>,
}

impl Bound {
    /// The name of the kernel that it was built for, if any.
    pub fn environment(&self) -> Option<&'static str> {
        self.environment.map(|environment| environment.name)
    }

    /// Whether that kernel has only one CPU.
    pub fn is_for_one_cpu(&self) -> bool {
        self.environment.is_some_and(|environment| environment.is_uniprocessor)
    }

    pub fn kind(&self) -> Kind {
        self.binding.kind
    }

    /// The function that performs an operation, if the lock has one.
    pub fn operation(&self, entry: Entry) -> Option<&EntryPoint> {
        self.binding.get(entry)
    }
}

/// Unpacks the submission, compiles it unless it is a module already, and binds its operations.
///
/// With no `kind`, the roles in `options.entry` decide, or else the functions' names do.
pub fn bind(
    submission: &Submission,
    options: &Options,
    kind: Option<Kind>,
) -> Result<Bound, Error> {
    bind_in(&Context::default(), submission, options, kind)
}

/// As [`bind`], with what a course adds.
pub fn bind_in(
    context: &Context,
    submission: &Submission,
    options: &Options,
    kind: Option<Kind>,
) -> Result<Bound, Error> {
    let choice = Choice::parse(&options.entry, kind)?;
    let files = submission.unpack()?.files;
    let Outcome { mut bound, unrun } = match run(&files, context, options, &choice) {
        Err(refusal @ Error::Refused(_)) if kind == Some(Kind::Mutex) => {
            mutex_part(&files, context, options)?.ok_or(refusal)?
        }
        outcome => outcome?,
    };
    bound.built.warnings.extend(unrun.filter(|_| choice.kind.is_some()));
    Ok(bound)
}

/// As [`bind`] for a mutex, whatever else the submission holds.
pub fn as_mutex(submission: &Submission, options: &Options) -> Result<Built, Error> {
    let choice = Choice::parse(&options.entry, Some(Kind::Mutex))?;
    Ok(run(&submission.unpack()?.files, &Context::default(), options, &choice)?.bound.built)
}

struct Outcome {
    bound: Bound,
    /// As in [`Found`].
    unrun: Option<String>,
}

impl Outcome {
    /// `sources` are there if we compiled them.
    fn new(
        mut wasm: Vec<u8>,
        facts: Facts,
        found: Found,
        sources: Option<Vec<(String, String)>>,
    ) -> Self {
        let Found { binding, warnings, unrun, .. } = found;
        facts.append_to(&mut wasm);
        let built = Built {
            wasm,
            entries: binding.entry_points(),
            from_source: sources.is_some(),
            sources: sources.unwrap_or_default(),
            warnings,
        };
        Self { bound: Bound { built, binding, environment: None }, unrun }
    }
}

fn run(
    files: &[File],
    context: &Context,
    options: &Options,
    choice: &Choice,
) -> Result<Outcome, Error> {
    let mut outcome = match files {
        [module] if module.is_module() => from_module::accept(module, choice),
        _ if is_rust(files) => from_rust::build(files, choice, options.optimized),
        _ if options.optimized => optimized(files, context, choice),
        _ => from_source::build(files, context, choice, false),
    }?;
    if context.is_first_edition {
        Facts::keep_first_edition(&mut outcome.bound.built.wasm);
    }
    Ok(outcome)
}

fn parse_compiled(wasm: &[u8]) -> Result<Module<'_>, Error> {
    Module::parse(wasm).map_err(|cause| {
        Error::refused(format!("the source compiles to a module that is not valid: {cause}"))
    })
}

fn is_rust(files: &[File]) -> bool {
    files.iter().all(|file| FileKind::of(&file.name) == FileKind::Rust)
}

/// Where a mutex was asked for and none stands out: the writer's side of a reader-writer lock.
fn mutex_part(
    files: &[File],
    context: &Context,
    options: &Options,
) -> Result<Option<Outcome>, Error> {
    let choice = Choice::parse(&options.entry, None)?;
    let may_be_other_kind = files.iter().any(File::is_module)
        || is_rust(files)
        || Inputs::gather(files, context, &choice)
            .is_ok_and(|inputs| compile::hints_at_other_kinds(&inputs));
    if choice.kind.is_some() || !may_be_other_kind {
        return Ok(None);
    }
    let whole = match run(files, context, options, &choice) {
        Err(Error::Refused(_)) => return Ok(None),
        outcome => outcome?.bound,
    };
    let mutex = Binding::of_mutex(&whole.built.entries);
    let is_run = |point: &EntryPoint| mutex.points().any(|own| own.name == point.name);
    let unrun = whole.binding.points().filter(|point| !is_run(point));
    let unrun =
        entry::unrun_warning(whole.kind(), unrun.map(|point| point.name.as_str()).collect());
    let has_part =
        [Entry::Acquire, Entry::Release].iter().all(|one| whole.operation(*one).is_some());
    Ok(has_part.then_some(Outcome { bound: Bound { binding: mutex, ..whole }, unrun }))
}

/// Inlining hides that one lock is a part of another, so the build as typed may have to choose.
/// It always does for kinds other than the mutex, where calls also tell a guard from a partner.
fn optimized(files: &[File], context: &Context, choice: &Choice) -> Result<Outcome, Error> {
    if choice.kind.is_none_or(|kind| kind == Kind::Mutex) {
        match from_source::build(files, context, choice, true) {
            Ok(outcome) if outcome.bound.kind() != Kind::Mutex => {}
            Err(Error::Refused(_)) => {}
            outcome => return outcome,
        }
    }
    let as_typed = from_source::build(files, context, choice, false)?.bound;
    let mut choice = choice.clone().with_kind(as_typed.kind());
    for operation in as_typed.kind().operations().iter().filter(|operation| operation.required) {
        if let Some(function) = as_typed.operation(operation.entry) {
            choice = choice.with(operation.name, &function.name);
        }
    }
    from_source::build(files, context, &choice, true)
}
