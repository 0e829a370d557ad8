//! The files that other course systems read and write.

pub(crate) mod autolab;
pub(crate) mod gradescope;
