//! Decides the kind, and binds its operations.

use std::collections::BTreeSet;

use lockgrade_checker::{Entry, Kind};

use super::candidates::{self, Candidate};
use super::declarations::Declarations;
use super::pairs::{self, Pair};
use super::sightings::Sightings;
use super::teams::{Search, Team};
use super::{Binding, EntryPoint, EntryPoints, Parameter, parameters, setup};
use crate::Error;
use crate::compile::SourceNames;
use crate::naming::{Choice, Family, KINDS, Rules};
use crate::wasm::Module;

/// What was found in a module.
pub(crate) struct Found {
    pub binding: Binding,
    /// Whatever had to be assumed.
    pub warnings: Vec<String>,
    /// For a mutex that was asked for: a warning that the names say otherwise.
    pub unrun: Option<String>,
    /// Where acquire takes a pointer to a node pointer: the size of a node. Otherwise 0.
    pub handle_node_bytes: u32,
}

/// Picks the kind and its functions. `source` is there if we compiled the module.
pub(crate) fn find(
    module: &Module,
    choice: &Choice,
    source: Option<&SourceNames>,
) -> Result<Found, Error> {
    let debug = Declarations::read(module);
    let mut all = candidates::gather(module, &debug, source.is_some());
    let no_names = SourceNames::default();
    let source = source.unwrap_or(&no_names);
    all.retain(|one| !source.helpers.contains(one.name.as_str()));
    let mut finder = Finder { module, all: &all, debug: &debug, choice, warnings: Vec::new() };
    for rules in choice.other_kinds() {
        if let Some(binding) = finder.other_kind(rules, source)? {
            return Ok(finder.found(binding, None));
        }
    }
    let binding = finder.mutex()?;
    if choice.kind.is_none() {
        KINDS.iter().try_for_each(|rules| finder.refuse_suspects(*rules, source, &binding))?;
    }
    let mut overruled = KINDS.iter().filter(|_| choice.kind.is_some());
    let unrun = overruled.find_map(|rules| finder.unrun(*rules, source, &binding));
    Ok(finder.found(binding, unrun))
}

struct Finder<'a> {
    module: &'a Module<'a>,
    all: &'a [Candidate],
    debug: &'a Declarations,
    choice: &'a Choice,
    warnings: Vec<String>,
}

impl Finder<'_> {
    fn found(self, binding: Binding, unrun: Option<String>) -> Found {
        let acquire = binding.get_or_first(Entry::Acquire);
        let declared = self
            .all
            .iter()
            .find(|one| one.function == acquire.function)
            .map_or(&[][..], Candidate::parameters);
        let mut passed = acquire.parameters.iter().zip(declared);
        let handle =
            passed.find(|(parameter, (_, ty))| **parameter == Parameter::Node && ty.pointers == 2);
        let handle_node_bytes = handle.and_then(|(_, (_, ty))| ty.size).unwrap_or(0);
        Found { binding, warnings: self.warnings, unrun, handle_node_bytes }
    }

    fn mutex(&mut self) -> Result<Binding, Error> {
        let pair = pairs::choose(self.module, self.all, self.choice, &mut self.warnings)?;
        let acquire = self.call(pair.acquire, &pair)?;
        let release = self.call(pair.release, &pair)?;
        let try_acquire = pair.try_acquire.map(|one| self.call(one, &pair)).transpose()?;
        let setup = setup::find(self.module, self.all, &pair, self.choice, &mut self.warnings)?;
        let lock_template = setup::template(&pair, self.debug).filter(|_| setup.is_empty());
        Ok(Binding::of_mutex(&EntryPoints { setup, acquire, release, try_acquire, lock_template }))
    }

    /// `None` only if this kind was not asked for, and nothing shows that it was meant.
    fn other_kind(
        &mut self,
        rules: &'static dyn Rules,
        source: &SourceNames,
    ) -> Result<Option<Binding>, Error> {
        let sightings = Sightings::new(rules, self.module, self.all);
        let search = Search::new(&sightings, self.choice)?;
        if let Some(team) = search.choose(&mut self.warnings)? {
            self.choice.check_roles(rules.kind())?;
            return self.bind(rules, &team).map(Some);
        }
        let evidence: Vec<_> = sightings.evidence(source).iter().map(|one| one.name).collect();
        sightings.refuse_selectors()?;
        match self.choice.kind {
            None if evidence.is_empty() => Ok(None),
            None => Err(search.refusal(&evidence)),
            Some(_) => Err(search.refusal(&[])),
        }
    }

    fn bind(&mut self, rules: &'static dyn Rules, team: &Team) -> Result<Binding, Error> {
        let pair_for = |entry: Entry| {
            let own = team.get(entry).unwrap_or(team.anchor);
            let entries = rules.pairs().iter().find(|pair| entry == pair.0 || entry == pair.1);
            Pair {
                acquire: entries.and_then(|(acquire, _)| team.get(*acquire)).unwrap_or(own),
                release: entries.and_then(|(_, release)| team.get(*release)).unwrap_or(own),
                try_acquire: None,
                family: Family::with_prefix(&team.family),
                rules: Some(rules),
            }
        };
        let mut operations = Vec::new();
        for &(operation, function) in &team.members {
            operations.push((operation.entry, self.call(function, &pair_for(operation.entry))?));
        }
        // One function may serve two operations, and need not be warned of twice.
        let mut seen = BTreeSet::new();
        self.warnings.retain(|warning| seen.insert(warning.clone()));

        let first = pair_for(team.members[0].0.entry);
        let setup = setup::find(self.module, self.all, &first, self.choice, &mut self.warnings)?;
        let lock_template = setup::template(&first, self.debug).filter(|_| setup.is_empty());
        Ok(Binding { kind: rules.kind(), operations, setup, lock_template })
    }

    fn call(&mut self, function: &Candidate, pair: &Pair) -> Result<EntryPoint, Error> {
        parameters::for_call(self.module, function, pair, self.debug, &mut self.warnings)
    }

    /// A mutex beside functions that seem to be another kind's would pass without them running.
    fn refuse_suspects(
        &self,
        rules: &'static dyn Rules,
        source: &SourceNames,
        mutex: &Binding,
    ) -> Result<(), Error> {
        let run = self.module.reachable(mutex.functions());
        let mut names: BTreeSet<&str> = self.all.iter().map(|one| one.name.as_str()).collect();
        names.extend(&source.defined);
        for helper in self.all.iter().filter(|one| run.contains(&one.function)) {
            names.remove(helper.name.as_str());
        }
        let Some([way_in, way_out]) = rules.suspects(&Vec::from_iter(names)) else { return Ok(()) };
        let choices = rules.kind().operations().iter().map(|operation| {
            let name = match mutex.get(operation.entry) {
                Some(function) => function.name.as_str(),
                None if operation.entry.is_release() => way_out,
                None => way_in,
            };
            format!("{}={name}", operation.name)
        });
        let choices: Vec<String> = choices.collect();
        Err(Error::refused(format!(
            "`{way_in}` and `{way_out}` look like parts of a {}, and would never run if this were \
             graded as a mutex. If they are, pass `--entry {}`. If it is a mutex, pass `--kind \
             mutex`.",
            rules.noun(),
            choices.join(",")
        )))
    }

    fn unrun(
        &self,
        rules: &'static dyn Rules,
        source: &SourceNames,
        mutex: &Binding,
    ) -> Option<String> {
        let sightings = Sightings::new(rules, self.module, self.all);
        let run = self.module.reachable(mutex.functions());
        let is_run =
            |name: &str| self.all.iter().any(|one| one.name == name && run.contains(&one.function));
        let evidence = sightings.evidence(source);
        let unrun = evidence.iter().filter(|one| !is_run(one.name));
        unrun_warning(rules.kind(), unrun.map(|one| one.name).collect())
    }
}

/// Says that these functions of another kind did not run, if there are any.
pub(crate) fn unrun_warning(kind: Kind, names: BTreeSet<&str>) -> Option<String> {
    let names: Vec<_> = names.iter().take(4).map(|name| format!("`{name}`")).collect();
    (!names.is_empty()).then(|| {
        format!(
            "This was graded as a mutex, so {} never ran. To grade it as {}, pass `--kind {kind}` \
             and no `--entry lock=`.",
            names.join(", "),
            kind.noun()
        )
    })
}
