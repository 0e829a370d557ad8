//! Resource limits and privileges of a process.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Lowers a limit for good, unless it is lower already.
pub(crate) fn cap(resource: Resource, most: u64) -> std::io::Result<()> {
    let most = Some(getrlimit(resource).maximum.map_or(most, |hard| hard.min(most)));
    Ok(setrlimit(resource, Rlimit { current: most, maximum: most })?)
}

/// Has the kernel kill this process when the thread that started it ends.
pub(crate) fn die_with_parent(parent: u32) -> std::io::Result<()> {
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    // The signal never comes if the parent died first.
    if std::os::unix::process::parent_id() == parent {
        Ok(())
    } else {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

/// Root without its capabilities cannot raise a limit again.
pub(crate) fn drop_privileges() -> std::io::Result<()> {
    use rustix::thread::{CapabilitySet, CapabilitySets};
    rustix::thread::set_no_new_privs(true)?;
    let none = CapabilitySet::empty();
    let sets = CapabilitySets { effective: none, permitted: none, inheritable: none };
    match rustix::thread::set_capabilities(None, sets) {
        // A service manager may forbid the call, and an ordinary user has nothing to drop.
        Err(_) if !rustix::process::geteuid().is_root() => Ok(()),
        result => Ok(result?),
    }
}
