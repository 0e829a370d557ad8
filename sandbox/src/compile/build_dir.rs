//! A private folder in which to build, and the confined runs of the tools in it.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::Duration;

use super::toolchain::Toolchain;
use crate::Error;
use crate::isolate::{Tool, ToolOutput};
use crate::limits::{self, MIB};

#[rustfmt::skip]
const LINK: &[&str] = &[
    "--no-entry", "--import-undefined", "--fatal-warnings", "--threads=1",
    "--shared-memory", "--import-memory", "--max-memory=67108864", "-o", "../module.wasm",
];

/// All runs in it share one budget of processor time.
pub(crate) struct BuildDir {
    pub toolchain: Toolchain,
    folder: tempfile::TempDir,
    cpu_left: Duration,
}

/// `Err` holds the messages of a tool that ran properly and rejected its input.
pub(crate) type ToolResult<T> = Result<T, String>;

impl BuildDir {
    pub(crate) fn open() -> Result<Self, Error> {
        let toolchain = Toolchain::find().map_err(Error::Fault)?;
        let folder = tempfile::Builder::new().prefix("lockgrade-build-").tempdir().map_err(disk)?;
        Ok(Self { toolchain, folder, cpu_left: limits::COMPILER_CPU })
    }

    /// No part of `path` may come from a submission unchecked.
    pub(crate) fn write(&self, path: &str, text: &str) -> Result<(), Error> {
        let path = self.folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap_or(&path)).map_err(disk)?;
        std::fs::write(path, text).map_err(disk)
    }

    /// Reads what a tool wrote, and removes it.
    pub(crate) fn take(&self, path: &str) -> Result<Vec<u8>, Error> {
        let path = self.folder.path().join(path);
        let bytes = std::fs::read(&path).map_err(disk)?;
        std::fs::remove_file(path).map_err(disk)?;
        Ok(bytes)
    }

    pub(crate) fn link(&mut self, arguments: &[String]) -> Result<ToolResult<Vec<u8>>, Error> {
        let mut command = Command::new(&self.toolchain.linker);
        command.args(LINK).args(arguments);
        match self.run(command)? {
            Ok(_) => self.take("module.wasm").map(Ok),
            Err(messages) => Ok(Err(messages)),
        }
    }

    /// Runs a tool in `source/`. Either way the result has its messages.
    pub(crate) fn run(&mut self, mut command: Command) -> Result<ToolResult<String>, Error> {
        if self.cpu_left.is_zero() {
            return Err(too_slow());
        }
        let toolchain = self.toolchain.readable();
        let has_threads =
            self.toolchain.rustc.as_ref().is_some_and(|rustc| rustc == command.get_program());
        command.current_dir(self.folder.path().join("source"));
        let tool = Tool {
            command,
            toolchain: &toolchain,
            folder: self.folder.path(),
            cpu: self.cpu_left,
            has_threads,
        };
        let output =
            tool.run().map_err(|e| Error::Fault(format!("cannot run the compiler: {e}")))?;
        // The kernel enforces the cap by sampling, so on a busy machine it may strike early.
        let is_timed_out =
            output.status.signal() == Some(libc::SIGKILL) && output.cpu > self.cpu_left / 2;
        self.cpu_left = self.cpu_left.saturating_sub(output.cpu);
        if output.status.success() {
            return Ok(Ok(output.messages));
        }
        if is_timed_out {
            return Err(too_slow());
        }
        judge_failure(output).map(Err)
    }
}

/// Tells a rejected program from a blown cap, and both from trouble with the machine.
fn judge_failure(ToolOutput { status, messages, .. }: ToolOutput) -> Result<String, Error> {
    let tool_says = |words: &[&str]| {
        let prefixes = ["clang", "wasm-ld", "error:", "fatal error:", "LLVM ERROR", "PLEASE"];
        let mut own = messages.lines().filter(|line| prefixes.iter().any(|p| line.starts_with(p)));
        own.any(|line| words.iter().any(|word| line.contains(word)))
    };
    let outside_signals = [libc::SIGKILL, libc::SIGTERM, libc::SIGINT, libc::SIGHUP, libc::SIGBUS];
    if status.signal().is_some_and(|signal| outside_signals.contains(&signal))
        || status.code() == Some(127)
        || tool_says(&[
            "No space left",
            "quota exceeded",
            "unknown argument",
            "No available targets",
        ])
    {
        let start: String = messages.chars().take(300).collect();
        return Err(Error::Fault(format!("the compiler ended with {status}: {start}")));
    }
    if status.code() == Some(1)
        && !tool_says(&["out of memory", "File too large", "submit a bug report"])
    {
        return Ok(messages);
    }
    Err(Error::refused(format!(
        "the compiler gave up on this source: it crashed, or needed more than {} MiB of memory \
         or {} MiB of output. {SIMPLIFY}",
        limits::COMPILER_MEMORY_BYTES / MIB,
        limits::COMPILER_OUTPUT_BYTES / MIB
    )))
}

const SIMPLIFY: &str = "Look for a macro, a template or an #include that expands without end, \
                        or a huge array.";

fn too_slow() -> Error {
    Error::refused(format!(
        "compiling took more than {} seconds of processor time. {SIMPLIFY}",
        limits::COMPILER_CPU.as_secs()
    ))
}

fn disk(cause: std::io::Error) -> Error {
    Error::Fault(format!("cannot use the temporary folder: {cause}"))
}
