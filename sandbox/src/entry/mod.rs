//! Finds the functions of a module that set up, take and release the lock, and decides what to pass
//! to each.
//!
//! Names propose the functions, and the declared types and the call graph choose among them: a lock
//! that another lock calls is only a part of it. To grade the wrong functions would be worse than
//! to grade none, so a tie is refused with the `--entry` that settles it, and a guess is reported
//! as a warning.

mod candidates;
mod declarations;
mod pairs;
mod parameters;
mod setup;
mod usage;

use self::declarations::Declarations;
use crate::Error;
use crate::naming::Choice;
use crate::wasm::Module;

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

/// Picks the entry points, and adds to `warnings` whatever had to be assumed.
pub(crate) fn find(
    module: &Module,
    choice: &Choice,
    from_source: bool,
    warnings: &mut Vec<String>,
) -> Result<EntryPoints, Error> {
    let debug = Declarations::read(module);
    let all = candidates::gather(module, &debug, from_source);
    let pair = pairs::choose(module, &all, choice, warnings)?;
    let mut call = |candidate| parameters::for_call(module, candidate, &pair, &debug, warnings);
    let acquire = call(pair.acquire)?;
    let release = call(pair.release)?;
    let try_acquire = pair.try_acquire.map(call).transpose()?;

    let setup = setup::find(module, &all, &pair, choice, warnings)?;
    let lock_template = if setup.is_empty() { setup::template(&pair, &debug) } else { None };
    Ok(EntryPoints { setup, acquire, release, try_acquire, lock_template })
}
