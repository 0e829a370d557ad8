//! Runs a compiler or a linker that sees only the toolchain and one folder.

use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::process::Resource;

use super::{calls, cap, die_with_parent, drop_privileges, files};
use crate::limits;

const MESSAGE_BYTES: u64 = 1 << 20;
/// Fixed, so that how deep a program may nest does not depend on who started us.
const STACK_BYTES: u64 = 8 << 20;

pub(crate) struct Tool<'a> {
    /// It gets only the variables that are set on it.
    pub command: Command,
    /// What it may read and execute.
    pub toolchain: &'a [PathBuf],
    /// Where it may read and write.
    pub folder: &'a Path,
    pub cpu: Duration,
    pub has_threads: bool,
}

pub(crate) struct ToolOutput {
    pub status: ExitStatus,
    /// The start of what it printed.
    pub messages: String,
    pub cpu: Duration,
}

impl Tool<'_> {
    pub(crate) fn run(mut self) -> std::io::Result<ToolOutput> {
        // A file, unlike a pipe, falls under the cap on output.
        let log_path = self.folder.join("messages");
        let log = File::create(&log_path)?;
        let set =
            self.command.get_envs().filter_map(|(name, value)| Some((name.into(), value?.into())));
        let set: Vec<(OsString, OsString)> = set.collect();
        self.command
            .env_clear()
            .envs(set)
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        self.confine()?;
        let (status, cpu) = wait(self.command.spawn()?)?;
        let mut messages = Vec::new();
        File::open(log_path)?.take(MESSAGE_BYTES).read_to_end(&mut messages)?;
        Ok(ToolOutput { status, messages: String::from_utf8_lossy(&messages).into_owned(), cpu })
    }

    #[expect(unsafe_code, reason = "limits can only be set between fork and exec")]
    fn confine(&mut self) -> std::io::Result<()> {
        let rules = files::rules(self.toolchain, &[self.folder]).map_err(std::io::Error::other)?;
        let mut rules = Some(rules);
        let filter = calls::for_compiler(self.has_threads).map_err(std::io::Error::other)?;
        let seconds = self.cpu.as_secs_f64().ceil().max(1.0) as u64;
        let parent = std::process::id();
        let confine = move || {
            cap(Resource::Core, 0)?;
            cap(Resource::Cpu, seconds)?;
            cap(Resource::Data, limits::COMPILER_MEMORY_BYTES as u64)?;
            cap(Resource::Fsize, limits::COMPILER_OUTPUT_BYTES as u64)?;
            cap(Resource::Stack, STACK_BYTES)?;
            drop_privileges()?;
            die_with_parent(parent)?;
            rules.take().map_or(Ok(()), files::enforce)?;
            calls::enforce(&filter);
            Ok(())
        };
        // SAFETY: the rules and the filter are built before the fork. After it the closure only
        // makes system calls: it neither allocates nor takes a lock.
        unsafe { self.command.pre_exec(confine) };
        Ok(())
    }
}

#[expect(unsafe_code, reason = "the standard library does not report a child's processor time")]
fn wait(child: Child) -> std::io::Result<(ExitStatus, Duration)> {
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals, and we own the child that is reaped.
    while unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        let cause = std::io::Error::last_os_error();
        if cause.kind() != std::io::ErrorKind::Interrupted {
            return Err(cause);
        }
    }
    let time = |t: libc::timeval| Duration::new(t.tv_sec as u64, t.tv_usec as u32 * 1000);
    Ok((ExitStatus::from_raw(status), time(usage.ru_utime) + time(usage.ru_stime)))
}
