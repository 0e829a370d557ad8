//! Landlock: which files a process may open.

use std::path::{Path, PathBuf};

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreated, RulesetCreatedAttr,
    RulesetError, Scope, path_beneath_rules,
};

/// An older kernel enforces the part that it knows.
const NEWEST: ABI = ABI::V6;

/// Everything else is denied, with TCP and signals to other processes.
pub(crate) fn rules(
    toolchain: &[PathBuf],
    writable: &[&Path],
) -> Result<RulesetCreated, RulesetError> {
    let scratch = AccessFs::ReadFile
        | AccessFs::ReadDir
        | AccessFs::WriteFile
        | AccessFs::Truncate
        | AccessFs::MakeReg
        | AccessFs::MakeDir
        | AccessFs::RemoveFile
        | AccessFs::RemoveDir;
    Ruleset::default()
        .handle_access(AccessFs::from_all(NEWEST))?
        .handle_access(AccessNet::from_all(NEWEST))?
        .scope(Scope::from_all(NEWEST))?
        .create()?
        .add_rules(path_beneath_rules(toolchain, AccessFs::from_read(NEWEST)))?
        .add_rules(path_beneath_rules(writable, scratch))
}

/// Binds the calling thread and all that it starts. Does nothing on a kernel without Landlock.
pub(crate) fn enforce(rules: RulesetCreated) -> std::io::Result<()> {
    rules.restrict_self().map(drop).map_err(|_| std::io::Error::last_os_error())
}
