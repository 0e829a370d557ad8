//! Grades a whole class at once. Only one submission and one report for each core are ever in memory.

mod archive;
mod class;
pub(crate) mod enrol;
mod feedback;
pub(crate) mod handin;
mod layout;
pub(crate) mod output;
mod progress;
mod record;
mod row;
mod run;
mod saved;
#[cfg(test)]
mod tests;

pub(crate) use class::Class;
pub(crate) use feedback::Feedback;
pub(crate) use layout::{Layout, Work};
pub(crate) use record::Recorder;
pub(crate) use row::{Row, Status};
pub(crate) use run::Run;
pub(crate) use saved::SavedResults;

/// Our folder under the one that an XDG variable names, or else under `default` in the home folder.
pub(crate) fn user_folder(variable: &str, default: &str) -> Option<std::path::PathBuf> {
    let named =
        std::env::var_os(variable).map(std::path::PathBuf::from).filter(|path| path.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(default)))?.join("lockgrade"))
}
