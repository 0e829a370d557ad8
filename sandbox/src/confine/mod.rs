//! Caps and confinement for child processes.
//!
//! The grading child confines itself before it reads a request, and confines each compiler that
//! it starts more tightly still.

mod calls;
mod child;
mod files;
mod parent;
#[cfg(test)]
mod tests;
mod tool;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

pub use child::answer_parent;
pub use parent::{Cancel, remove_abandoned_folders, run_child};
pub(crate) use tool::{Tool, ToolOutput};

use crate::compile::Toolchain;

/// `Ok` describes the confinement that this kernel gives; `Err` says what is missing.
pub fn probe_confinement() -> Result<String, String> {
    // Both mechanisms bind only the calling thread, so a spare thread can try them for real.
    let trial = || {
        let rules = files::rules(&[], &[]).map_err(|cause| cause.to_string())?;
        if files::enforce(rules).is_err() || std::fs::read_dir("/").is_ok() {
            return Err(
                "this kernel does not enforce Landlock, so a compiler could read any file \
                        that this user can. Use Linux 5.13 or later with `landlock` in its `lsm=` \
                        list, and let containers make the landlock system calls"
                    .to_string(),
            );
        }
        let filter = calls::for_child().map_err(|cause| cause.to_string())?;
        if !calls::enforce(&filter) || std::os::unix::net::UnixDatagram::unbound().is_ok() {
            return Err("this kernel does not enforce seccomp filters, so a compiler could use \
                        the network. Use a kernel built with CONFIG_SECCOMP_FILTER"
                .to_string());
        }
        Ok("Landlock, seccomp and resource limits".to_string())
    };
    let outcome = std::thread::Builder::new().spawn(trial).map_err(|cause| cause.to_string())?;
    outcome.join().unwrap_or_else(|_| Err("the trial of the confinement crashed".into()))
}

/// `Ok` names the compiler; `Err` says how to enable source submissions.
pub fn probe_compiler() -> Result<String, String> {
    Toolchain::find()?.probe()
}

/// Lowers a limit for good, unless it is lower already.
fn cap(resource: Resource, most: u64) -> std::io::Result<()> {
    let most = Some(getrlimit(resource).maximum.map_or(most, |hard| hard.min(most)));
    Ok(setrlimit(resource, Rlimit { current: most, maximum: most })?)
}

/// Has the kernel kill this process when the thread that started it ends.
fn die_with_parent(parent: u32) -> std::io::Result<()> {
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;
    // The signal never comes if the parent died first.
    if std::os::unix::process::parent_id() == parent {
        Ok(())
    } else {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

/// Root without its capabilities cannot raise a limit again.
fn drop_privileges() -> std::io::Result<()> {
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
