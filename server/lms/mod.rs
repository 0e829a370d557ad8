//! The files that other course systems read and write.

pub(crate) mod autograder;
pub(crate) mod autolab;
pub(crate) mod canvas;
mod columns;
pub(crate) mod directory;
pub(crate) mod export;
#[cfg(test)]
mod export_tests;
pub(crate) mod gradescope;
pub(crate) mod moodle;
pub(crate) mod roster;
#[cfg(test)]
mod roster_tests;
pub(crate) mod sheet;
pub(crate) mod table;
