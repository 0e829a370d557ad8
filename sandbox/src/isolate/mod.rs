//! The kernel's means of restricting a process: Landlock for files, seccomp for system calls, and
//! resource limits. [`Tool`] runs a compiler under all three.
//!
//! A compiler reads whatever file a source names and can be made to run for ever, so it counts as
//! untrusted. Each restriction is inherited and cannot be lifted, so it also holds for whatever the
//! process starts.

pub(crate) mod calls;
pub(crate) mod files;
mod process;
#[cfg(test)]
mod tests;
mod tool;

pub(crate) use process::{cap, die_with_parent, drop_privileges};
pub(crate) use tool::{Tool, ToolOutput};
