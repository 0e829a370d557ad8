//! Finds clang and wasm-ld, and runs them confined.

use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Duration;

use crate::Error;
use crate::isolate::{Tool, ToolOutput};
use crate::limits::{self, MIB};
use crate::naming::HEADER_FOLDER;

const INSTALL: &str = "Install clang and lld, version 14 or later (on Debian: `apt-get install \
                       clang lld`). Until then only .wasm modules can be graded.";
/// Suffixes under which distributions install clang beside, or instead of, the plain name.
const VERSIONS: std::ops::RangeInclusive<u32> = 14..=30;

#[rustfmt::skip]
const COMPILE: &[&str] = &[
    "--target=wasm32", "-c", "-fintegrated-cc1", "-fno-crash-diagnostics",
    "-mcpu=mvp", "-matomics", "-mbulk-memory", "-mmutable-globals", "-msign-ext",
    "-ftls-model=local-exec", "-ffreestanding", "-nostdinc", "-isystem", "../include", "-include", "../include/prelude.h",
    "-gdwarf-4", "-fstandalone-debug", "-fdebug-compilation-dir=.",
    "-fno-caret-diagnostics", "-fno-color-diagnostics", "-fno-spell-checking", "-ferror-limit=100",
    // Each of these would compile to something that its author did not mean.
    "-Wno-everything", "-Werror=implicit-function-declaration", "-Werror=shift-count-overflow",
    // The same text must give the same module on any day.
    "-D__DATE__=\"Jan  1 1970\"", "-D__TIME__=\"00:00:00\"", "-D__TIMESTAMP__=\"\"",
    "-D__linux__", "-D__unix__", "-D__LOCKGRADE__",
];
/// The driver knows no sanitiser for wasm, but the compiler itself does. It calls a handler, which
/// the runtime provides.
const BOUNDS: [&str; 4] =
    ["-Xclang", "-fsanitize=array-bounds", "-Xclang", "-fsanitize-recover=array-bounds"];
/// From version 15 on, an array that ends a struct has no bounds unless this is given.
const TRAILING_BOUNDS: (u32, &str) = (15, "-fstrict-flex-arrays=1");
const C: &[&str] = &["-x", "c", "-std=gnu17"];
const CPP: &[&str] = &[
    "-x",
    "c++",
    "-std=gnu++20",
    "-fno-exceptions",
    "-fno-rtti",
    "-fno-c++-static-destructors",
    "-fno-sized-deallocation",
];
#[rustfmt::skip]
const LINK: &[&str] = &[
    "--no-entry", "--export-all", "--no-gc-sections", "--import-undefined", "--fatal-warnings", "--threads=1",
    "--shared-memory", "--import-memory", "--max-memory=67108864", "-o", "module.wasm",
];

#[derive(Clone, Debug)]
pub(crate) struct Toolchain {
    clang: PathBuf,
    linker: PathBuf,
}

impl Toolchain {
    /// Searches `PATH` once for the life of the process. The error says what to install.
    pub(crate) fn find() -> Result<Self, String> {
        static FOUND: OnceLock<Toolchain> = OnceLock::new();
        if let Some(found) = FOUND.get() {
            return Ok(found.clone());
        }
        let suffixes = [String::new()].into_iter().chain(VERSIONS.rev().map(|v| format!("-{v}")));
        let mut missing = "clang";
        for suffix in suffixes {
            // A wrapper such as ccache could not run confined.
            let is_clang = |path: &PathBuf| {
                path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("clang"))
            };
            let name = format!("clang{suffix}");
            let Some(clang) = on_path(&name).filter_map(|p| p.canonicalize().ok()).find(is_clang)
            else {
                continue;
            };
            missing = "wasm-ld";
            let beside = Some(clang.with_file_name("wasm-ld")).filter(|path| path.is_file());
            if let Some(linker) = beside.or_else(|| on_path(&format!("wasm-ld{suffix}")).next()) {
                return Ok(FOUND.get_or_init(|| Self { clang, linker }).clone());
            }
        }
        Err(format!("C and C++ cannot be compiled, because {missing} is not installed. {INSTALL}"))
    }

    /// The two programs and the shared libraries that they may load.
    pub(crate) fn readable(&self) -> Vec<PathBuf> {
        let multiarch = format!("lib/{}-linux-gnu", std::env::consts::ARCH);
        let libraries =
            if Path::new("/usr").join(&multiarch).is_dir() { &multiarch } else { "lib" };
        let mut paths = vec![self.clang.clone(), self.linker.clone(), "/etc/ld.so.cache".into()];
        for root in ["/", "/usr"].map(Path::new) {
            paths.extend([root.join(libraries), root.join("lib64")]);
        }
        let prefixes = [&self.clang, &self.linker].map(|program| program.ancestors().nth(2));
        let own = prefixes.into_iter().flatten().filter(|prefix| prefix.components().count() > 2);
        paths.extend(own.map(|prefix| prefix.join("lib")));
        paths
    }

    /// The major version, from the name of the folder with clang's own headers.
    fn version(&self) -> Option<u32> {
        let prefix = self.clang.ancestors().nth(2)?;
        let folders =
            ["lib/clang", "lib64/clang"].into_iter().flat_map(|lib| prefix.join(lib).read_dir());
        let names = folders.flatten().flatten().map(|folder| folder.file_name());
        names.filter_map(|name| name.to_str()?.split('.').next()?.parse().ok()).min()
    }

    pub(crate) fn name(&self) -> String {
        self.clang.display().to_string()
    }

    pub(crate) fn does_not_work(&self, cause: &Error) -> String {
        format!("{} does not work ({cause}). {INSTALL}", self.name())
    }
}

fn on_path(name: &str) -> impl Iterator<Item = PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin".into());
    let folders: Vec<_> = std::env::split_paths(&path).filter(|f| f.is_absolute()).collect();
    folders.into_iter().map(move |folder| folder.join(name)).filter(|path| path.is_file())
}

/// A private folder in which to build, and the processor time that the build has left.
pub(super) struct BuildDir {
    toolchain: Toolchain,
    folder: tempfile::TempDir,
    cpu_left: Duration,
}

/// `Err` holds the messages of a tool that ran properly and rejected its input.
pub(super) type ToolResult<T> = Result<T, String>;

impl BuildDir {
    pub(super) fn open() -> Result<Self, Error> {
        let toolchain = Toolchain::find().map_err(Error::Fault)?;
        let folder = tempfile::Builder::new().prefix("lockgrade-build-").tempdir().map_err(disk)?;
        Ok(Self { toolchain, folder, cpu_left: limits::COMPILER_CPU })
    }

    /// The flags that make every index into an array be checked.
    pub(super) fn bounds_flags(&self) -> impl Iterator<Item = String> + use<> {
        let (since, trailing) = TRAILING_BOUNDS;
        let is_needed = self.toolchain.version().is_some_and(|version| version >= since);
        BOUNDS.into_iter().chain(is_needed.then_some(trailing)).map(String::from)
    }

    /// `path` starts with `source/` or `include/`.
    pub(super) fn write(&self, path: &str, text: &str) -> Result<(), Error> {
        let path = self.folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap_or(&path)).map_err(disk)?;
        std::fs::write(path, text).map_err(disk)
    }

    /// Compiles a file in `source/` to the object file with this number.
    pub(super) fn compile(
        &mut self,
        file: &str,
        object: usize,
        is_cpp: bool,
        flags: &[String],
    ) -> Result<ToolResult<()>, Error> {
        let mut command = Command::new(&self.toolchain.clang);
        command.current_dir(self.folder.path().join("source"));
        command.args(COMPILE).args(if is_cpp { CPP } else { C }).args(flags);
        command.arg(format!("-ffile-prefix-map=../include/={HEADER_FOLDER}"));
        command.args(["-o", &format!("../{object}.o"), file]);
        self.run(command)
    }

    pub(super) fn link(&mut self, objects: &[usize]) -> Result<ToolResult<Vec<u8>>, Error> {
        let mut command = Command::new(&self.toolchain.linker);
        command.current_dir(self.folder.path()).args(LINK);
        command.args(objects.iter().map(|object| format!("{object}.o")));
        if let Err(messages) = self.run(command)? {
            return Ok(Err(messages));
        }
        let path = self.folder.path().join("module.wasm");
        let wasm = std::fs::read(&path).map_err(disk)?;
        std::fs::remove_file(path).map_err(disk)?;
        Ok(Ok(wasm))
    }

    fn run(&mut self, command: Command) -> Result<ToolResult<()>, Error> {
        if self.cpu_left.is_zero() {
            return Err(too_slow());
        }
        let toolchain = self.toolchain.readable();
        let tool =
            Tool { command, toolchain: &toolchain, folder: self.folder.path(), cpu: self.cpu_left };
        let output =
            tool.run().map_err(|e| Error::Fault(format!("cannot run the compiler: {e}")))?;
        // The kernel enforces the cap by sampling, so on a busy machine it may strike early.
        let is_timed_out =
            output.status.signal() == Some(libc::SIGKILL) && output.cpu > self.cpu_left / 2;
        self.cpu_left = self.cpu_left.saturating_sub(output.cpu);
        if output.status.success() {
            return Ok(Ok(()));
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
