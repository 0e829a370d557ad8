//! Finds the functions that set up, take and release the lock.

mod candidates;
mod dwarf;
mod module;
pub(crate) mod names;
mod parameters;
mod sets;
mod setup;
mod usage;

use std::collections::{BTreeSet, HashMap};

pub(crate) use candidates::demangled;
pub(crate) use module::Module;
pub(crate) use setup::{CONSTRUCTOR_GLUE, INITIALISER_GLUE};

use self::candidates::Candidate;
use self::names::Role;
use crate::Error;

/// What we pass for one wasm parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    Lock,
    /// The caller's node, or the second lock where a call takes two.
    Node,
    /// The caller's number. For set-up, the lock's number.
    Thread,
    ThreadCount,
    Zero,
    /// What the caller's acquire of this lock returned.
    Token,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryPoint {
    /// An index into the module's functions, imports included. It need not be exported.
    pub function: u32,
    pub name: String,
    pub parameters: Vec<Parameter>,
    /// For set-up: its result is the lock's address from then on.
    pub returns_lock: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryPoints {
    /// Run in order for each lock object: a C++ constructor, then `init`. One that takes no
    /// lock runs only once.
    pub setup: Vec<EntryPoint>,
    pub acquire: EntryPoint,
    pub release: EntryPoint,
    pub try_acquire: Option<EntryPoint>,
    /// The address of the program's own lock object, if it defines one with an initialiser
    /// that should stand in for ours.
    pub lock_template: Option<std::ops::Range<u32>>,
}

impl EntryPoints {
    pub(crate) fn functions(&self) -> impl Iterator<Item = u32> {
        let calls = [&self.acquire, &self.release].into_iter().chain(&self.try_acquire);
        calls.chain(&self.setup).map(|entry| entry.function)
    }
}

/// The functions that the user or the assignment named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice(Vec<(Role, String)>);

impl Choice {
    pub(crate) fn parse(pairs: &[(String, String)]) -> Result<Self, Error> {
        let pair = |(role, name): &(String, String)| {
            let role = Role::parse(role).ok_or_else(|| {
                Error::refused(format!(
                    "`{role}` is not an entry point. Choose among init, lock, unlock and trylock, \
                     as in `--entry lock=NAME,unlock=NAME`."
                ))
            })?;
            Ok((role, name.clone()))
        };
        pairs.iter().map(pair).collect::<Result<_, _>>().map(Self)
    }

    pub(crate) fn with_pair_of(mut self, entries: &EntryPoints) -> Self {
        self.0.push((Role::Acquire, entries.acquire.name.clone()));
        self.0.push((Role::Release, entries.release.name.clone()));
        self
    }

    /// Which of these unqualified function names could be entry points, and as what.
    pub(crate) fn roles<'a>(&self, functions: &BTreeSet<&'a str>) -> HashMap<&'a str, Role> {
        let mut roles = names::roles(functions);
        for (role, chosen) in &self.0 {
            let name = functions.get(chosen.rsplit("::").next().unwrap_or(chosen));
            roles.extend(name.map(|name| (*name, *role)));
        }
        roles
    }

    /// The candidates that bear the name chosen for a role, if one was chosen.
    fn resolve<'a>(
        &self,
        role: Role,
        all: &'a [Candidate],
    ) -> Result<Option<Vec<&'a Candidate>>, Error> {
        let Some((_, name)) = self.0.iter().rfind(|(chosen, _)| *chosen == role) else {
            return Ok(None);
        };
        let mut named: Vec<_> = all.iter().filter(|one| one.qualified() == *name).collect();
        if named.is_empty() {
            named.extend(all.iter().filter(|one| one.answers_to(name)));
        }
        if named.is_empty() {
            return Err(Error::refused(format!(
                "there is no function named `{name}`, which is to be the lock's `{}`. {}",
                role.keyword(),
                candidates::inventory(all)
            )));
        }
        Ok(Some(named))
    }
}

/// Picks the entry points, and adds to `warnings` whatever had to be assumed.
pub(crate) fn find(
    module: &Module,
    choice: &Choice,
    from_source: bool,
    warnings: &mut Vec<String>,
) -> Result<EntryPoints, Error> {
    let debug = dwarf::Declarations::read(module);
    let all = candidates::gather(module, &debug, from_source);
    let set = sets::choose(module, &all, choice, warnings)?;
    let mut call = |candidate| parameters::for_call(module, candidate, &set, &debug, warnings);
    let acquire = call(set.acquire)?;
    let release = call(set.release)?;
    let try_acquire = set.try_acquire.map(call).transpose()?;

    let setup = setup::find(module, &all, &set, choice, warnings)?;
    let lock_template = if setup.is_empty() { setup::template(&set, &debug) } else { None };
    Ok(EntryPoints { setup, acquire, release, try_acquire, lock_template })
}
