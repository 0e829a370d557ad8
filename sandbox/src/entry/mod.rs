//! Finds the functions that set up, take and release the lock.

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
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryPoint {
    /// An index into the module's functions, imports included. It need not be exported.
    pub function: u32,
    pub name: String,
    pub parameters: Vec<Parameter>,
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
