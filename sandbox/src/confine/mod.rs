//! Runs each piece of grading in a confined child process, and probes whether this machine can.
//!
//! The child confines itself before it reads a request, so no student's byte is parsed with the
//! server's rights, and a crash or a blown cap costs only that one job. It confines each compiler
//! that it starts more tightly still.

mod child;
mod parent;

pub use child::answer_parent;
pub use parent::{Cancel, remove_abandoned_folders, run_child};

use crate::compile::{Options, Toolchain};
use crate::isolate::{calls, files};
use crate::{Submission, build};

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
    let toolchain = Toolchain::find()?;
    // A clang that is installed may still lack the wasm target.
    let lock = Submission::single("probe.c", "void lock(void) {}\nvoid unlock(void) {}\n");
    match build::as_mutex(&lock, &Options::default()) {
        Ok(_) => Ok(toolchain.name()),
        Err(cause) => Err(toolchain.does_not_work(&cause)),
    }
}

/// Builds a lock on `std::deque`. The error says what to install.
pub fn probe_library() -> Result<String, String> {
    let source = "#include <deque>\nstd::deque<int> line;\n\
        void lock() { line.push_back(1); }\nvoid unlock() { line.pop_front(); }\n";
    probe_build("probe.cpp", source)?;
    Ok("libc++ compiles for wasm".into())
}

/// Builds a lock in Rust. The error says what to install.
pub fn probe_rust() -> Result<String, String> {
    probe_build("probe.rs", "pub fn lock() {}\npub fn unlock() {}\n")?;
    Ok("rustc compiles for wasm".into())
}

fn probe_build(name: &str, source: &str) -> Result<(), String> {
    let built = build::as_mutex(&Submission::single(name, source), &Options::default());
    built.map(drop).map_err(|cause| cause.to_string())
}
