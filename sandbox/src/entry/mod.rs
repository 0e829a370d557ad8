//! Finds the functions of a module that set up, take and release the lock, and decides what to pass
//! to each.
//!
//! Names propose the functions, and the declared types and the call graph choose among them: a lock
//! that another lock calls is only a part of it. To grade the wrong functions would be worse than
//! to grade none, so a tie is refused with the `--entry` that settles it, and a guess is reported
//! as a warning.

mod binding;
mod candidates;
mod declarations;
mod find;
mod pairs;
mod parameters;
mod setup;
mod sightings;
mod teams;
mod usage;

pub(crate) use binding::Binding;
pub(crate) use find::{Found, find, unrun_warning};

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
