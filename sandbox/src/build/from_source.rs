//! Builds C and C++, and finds the entry points in the result.

use lockgrade_checker::{Entry, Kind};

use super::{Outcome, parse_compiled};
use crate::compile::{Assembly, BuildDir, Compiler, Context, Inputs, Linked, Target, Width};
use crate::entry::{Found, Parameter};
use crate::naming::Choice;
use crate::wasm::Facts;
use crate::{Error, File, entry};

const NARROW_AFTER_ALL: &str = "The lock does not build with 64-bit `long` and pointers, so it was \
                                built and graded with 32-bit ones.";

const OVERSIZED_ATOMIC: &str = "an atomic object has more than 8 bytes, or is not aligned to its \
                                size. Pack it into a `uint64_t`.";

pub(super) fn build(
    files: &[File],
    context: &Context,
    choice: &Choice,
    optimized: bool,
) -> Result<Outcome, Error> {
    let inputs = Inputs::gather(files, context, choice)?;
    let mut build_dir = BuildDir::open()?;
    let assembly = Assembly::read(&inputs, &mut build_dir)?;
    let mut builder =
        Builder { compiler: Compiler::new(&inputs, &assembly, build_dir), files, inputs: &inputs };
    let usual = Target { optimized, is_x86: true, width: inputs.width };
    let refusal = match builder.attempt(choice, usual) {
        Err(Error::Refused(refusal)) => refusal,
        outcome => return outcome,
    };
    // The x86 branches are the ones that the author ran. If they hold assembly that we lack, the
    // portable ones will do, provided that each exists.
    let portable =
        builder.compiler.has_portable_branches().then_some(Target { is_x86: false, ..usual });
    // A pointer and a count may fit one atomic word only with narrow pointers.
    let is_about_size =
        ["atomic", "size", "redefinition"].iter().any(|word| refusal.message.contains(word));
    let narrow = (usual.width == Width::Wide && inputs.environment.is_none() && is_about_size)
        .then_some(Target { width: Width::Unnoticed, ..usual });
    for target in portable.into_iter().chain(narrow) {
        match builder.attempt(choice, target) {
            Err(Error::Refused(_)) => {}
            Ok(mut outcome) if target.width != usual.width => {
                outcome.bound.built.warnings.push(NARROW_AFTER_ALL.into());
                return Ok(outcome);
            }
            outcome => return outcome,
        }
    }
    Err(refusal.into())
}

struct Builder<'a> {
    compiler: Compiler<'a>,
    files: &'a [File],
    inputs: &'a Inputs,
}

impl Builder<'_> {
    fn attempt(&mut self, choice: &Choice, target: Target) -> Result<Outcome, Error> {
        let linked = self.compiler.link(choice, target)?;
        let module = parse_compiled(&linked.wasm)?;
        let mut found = entry::find(&module, choice, Some(&linked.source_names()))
            .map_err(|failure| linked.explain_missing_lock(failure))?;
        // A schedule replays on the build for its kind, so a mutex must get that very module.
        if found.binding.kind == Kind::Mutex && linked.has_other_kinds() {
            return self.attempt(&choice.clone().with_kind(Kind::Mutex), target);
        }
        let functions: Vec<_> = found.binding.functions().collect();
        let name = &found.binding.get_or_first(Entry::Acquire).name;
        found.warnings.extend(linked.check_complete(&module, &functions, name)?);
        if target.width == Width::Wide && linked.has_oversized_atomic(&module, &functions) {
            return Err(Error::refused(OVERSIZED_ATOMIC));
        }
        let facts = facts(&linked, &found, target);
        let sources = self
            .files
            .iter()
            .filter(|file| linked.shows(&file.name))
            .map(File::name_and_text)
            .collect();
        let mut outcome = Outcome::new(linked.wasm, facts, found, Some(sources));
        outcome.bound.environment = self.inputs.environment;
        Ok(outcome)
    }
}

fn facts(linked: &Linked, found: &Found, target: Target) -> Facts {
    let is_given_its_number = found
        .binding
        .operations
        .iter()
        .any(|(_, point)| point.parameters.contains(&Parameter::Thread));
    Facts {
        as_typed: !target.optimized,
        is_revised: linked.is_revised,
        has_tids: linked.has_tids(),
        has_only_tids: !is_given_its_number && !linked.mentions("thread_id"),
        has_narrow_longs: target.width == Width::Narrow,
        handle_node_bytes: found.handle_node_bytes,
    }
}
