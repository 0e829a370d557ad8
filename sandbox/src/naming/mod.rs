//! What a name says about a function's role, and the names that we add to a submission ourselves.
//!
//! Two stages need the same answer: compiling must keep every function that the search for entry
//! points could pick. Both therefore ask here. The rules see only text, so they propose candidates,
//! and leave the decision to the types and calls in the module.

mod choice;
mod kinds;
mod mutex;
mod rwlock;
mod words;

pub(crate) use choice::{Choice, Roles};
pub(crate) use kinds::{Argument, KINDS, MOST_SIGHTINGS, Reading, Rules, Sighting, rules_of};
pub(crate) use mutex::{
    Family, Role, acquires_for, init_stem, is_of_driver, role, roles as mutex_roles, says_init,
};
pub(crate) use words::{LONGEST, is_count, is_thread_number, is_time_limit, squash, words};

/// How the names of our own headers start, in DWARF and in the compiler's messages.
pub(crate) const HEADER_FOLDER: &str = "/lockgrade/include/";
/// How the names start of those whose functions a trace shows as single steps.
pub(crate) const SERVICES: &str = "/lockgrade/include/services/";
/// The function that we add to construct a class, or to store a lock that is returned by value.
pub(crate) const CONSTRUCTOR_GLUE: &str = "__lockgrade_construct";
/// How the names start of the globals that we add for a macro such as `LOCK_INITIALIZER`.
pub(crate) const INITIALISER_GLUE: &str = "__lockgrade_initial";
