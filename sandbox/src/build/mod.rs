//! Takes a submission through intake, compiling and the search for its entry points.
//!
//! The last two depend on each other's results: only the entry points tell whether code that did
//! not compile was needed, and a refusal from either may call for another build. That back and
//! forth lives here, above both, so that neither has to know the other.

mod from_module;
mod from_source;

use lockgrade_checker::{Entry, Kind};

use crate::compile::{self, Options};
use crate::entry::{self, Binding, EntryPoint, EntryPoints, Found};
use crate::naming::Choice;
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
}

impl Bound {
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
    let choice = Choice::parse(&options.entry, kind)?;
    let files = submission.unpack()?.files;
    let Outcome { mut bound, unrun } = match run(&files, options, &choice) {
        Err(refusal @ Error::Refused(_)) if kind == Some(Kind::Mutex) => {
            mutex_part(&files, options)?.ok_or(refusal)?
        }
        outcome => outcome?,
    };
    bound.built.warnings.extend(unrun.filter(|_| choice.kind.is_some()));
    Ok(bound)
}

/// As [`bind`] for a mutex, whatever else the submission holds.
pub fn as_mutex(submission: &Submission, options: &Options) -> Result<Built, Error> {
    let choice = Choice::parse(&options.entry, Some(Kind::Mutex))?;
    Ok(run(&submission.unpack()?.files, options, &choice)?.bound.built)
}

struct Outcome {
    bound: Bound,
    /// As in [`Found`].
    unrun: Option<String>,
}

impl Outcome {
    /// `sources` are there if we compiled them.
    fn new(wasm: Vec<u8>, found: Found, sources: Option<&[(String, String)]>) -> Self {
        let Found { binding, warnings, unrun } = found;
        let built = Built {
            wasm,
            entries: binding.entry_points(),
            from_source: sources.is_some(),
            sources: sources.unwrap_or_default().to_vec(),
            warnings,
        };
        Self { bound: Bound { built, binding }, unrun }
    }
}

fn run(files: &[File], options: &Options, choice: &Choice) -> Result<Outcome, Error> {
    match files {
        [module] if module.is_module() => from_module::accept(module, choice),
        _ if options.optimized => optimized(files, choice),
        _ => from_source::build(files, choice, false),
    }
}

/// Where a mutex was asked for and none stands out: the writer's side of a reader-writer lock.
fn mutex_part(files: &[File], options: &Options) -> Result<Option<Outcome>, Error> {
    let choice = Choice::parse(&options.entry, None)?;
    let may_be_other_kind = files.iter().any(File::is_module)
        || compile::hints_at_other_kinds(&from_source::texts(files));
    if choice.kind.is_some() || !may_be_other_kind {
        return Ok(None);
    }
    let whole = match run(files, options, &choice) {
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
    Ok(has_part.then_some(Outcome { bound: Bound { built: whole.built, binding: mutex }, unrun }))
}

/// Inlining hides that one lock is a part of another, so the build as typed may have to choose.
/// It always does for kinds other than the mutex, where calls also tell a guard from a partner.
fn optimized(files: &[File], choice: &Choice) -> Result<Outcome, Error> {
    if choice.kind.is_none_or(|kind| kind == Kind::Mutex) {
        match from_source::build(files, choice, true) {
            Ok(outcome) if outcome.bound.kind() != Kind::Mutex => {}
            Err(Error::Refused(_)) => {}
            outcome => return outcome,
        }
    }
    let as_typed = from_source::build(files, choice, false)?.bound;
    let mut choice = choice.clone().with_kind(as_typed.kind());
    for operation in as_typed.kind().operations().iter().filter(|operation| operation.required) {
        if let Some(function) = as_typed.operation(operation.entry) {
            choice = choice.with(operation.name, &function.name);
        }
    }
    from_source::build(files, &choice, true)
}
