//! Finds clang, wasm-ld, libc++ and rustc.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::Error;

const INSTALL: &str = "Install clang and lld, version 14 or later (on Debian: `apt-get install \
                       clang lld`). Until then only .wasm modules can be graded.";
pub(crate) const INSTALL_LIBRARY: &str = "C++ that uses the standard library cannot be compiled, \
    because libc++ for wasm32 is not installed. On Debian: `apt-get install libc++-dev-wasm32`.";
pub(crate) const INSTALL_RUST: &str = "Rust cannot be compiled, because no rustc has the target \
    wasm32-unknown-unknown. On Debian: `apt-get install rustc libstd-rust-dev-wasm32`; or \
    `rustup target add wasm32-unknown-unknown`.";
/// Suffixes under which distributions install clang beside, or instead of, the plain name.
const VERSIONS: std::ops::RangeInclusive<u32> = 14..=30;
/// Below clang's own prefix, or `/usr`.
const LIBRARY_HEADERS: &str = "include/wasm32-wasi/c++/v1";
const RUST_LIBRARIES: &str = "lib/rustlib/wasm32-unknown-unknown/lib";

#[derive(Clone, Debug)]
pub(crate) struct Toolchain {
    pub clang: PathBuf,
    pub linker: PathBuf,
    /// The headers of libc++.
    pub library: Option<PathBuf>,
    pub rustc: Option<PathBuf>,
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
                let library = find_library(&clang);
                return Ok(FOUND
                    .get_or_init(|| Self { clang, linker, library, rustc: find_rustc() })
                    .clone());
            }
        }
        Err(format!("Source cannot be compiled, because {missing} is not installed. {INSTALL}"))
    }

    /// The programs, the shared libraries that they may load, and the languages' own libraries.
    pub(crate) fn readable(&self) -> Vec<PathBuf> {
        let multiarch = format!("lib/{}-linux-gnu", std::env::consts::ARCH);
        let libraries =
            if Path::new("/usr").join(&multiarch).is_dir() { &multiarch } else { "lib" };
        let programs = || [&self.clang, &self.linker].into_iter().chain(&self.rustc);
        let mut paths: Vec<PathBuf> = programs().chain(&self.library).cloned().collect();
        paths.push("/etc/ld.so.cache".into());
        for root in ["/", "/usr"].map(Path::new) {
            paths.extend([root.join(libraries), root.join("lib64")]);
        }
        let own = programs()
            .filter_map(|program| prefix(program))
            .filter(|prefix| prefix.components().count() > 2);
        paths.extend(own.map(|prefix| prefix.join("lib")));
        paths.extend(
            self.rustc.as_deref().and_then(prefix).map(|sysroot| sysroot.join(RUST_LIBRARIES)),
        );
        paths
    }

    /// The major version, from the name of the folder with clang's own headers.
    pub(super) fn version(&self) -> Option<u32> {
        let prefix = prefix(&self.clang)?;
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

/// The folder above the `bin` that a program is in.
pub(crate) fn prefix(program: &Path) -> Option<&Path> {
    program.ancestors().nth(2)
}

fn find_library(clang: &Path) -> Option<PathBuf> {
    let prefixes = prefix(clang).into_iter().chain([Path::new("/usr")]);
    prefixes
        .filter_map(|prefix| prefix.join(LIBRARY_HEADERS).canonicalize().ok())
        .find(|headers| headers.join("vector").is_file())
}

/// rustup's `rustc` only starts another, which it could not do confined. So its toolchains are
/// looked up beside it.
fn find_rustc() -> Option<PathBuf> {
    let with_toolchains = |rustc: PathBuf| {
        let homes = rustc
            .ancestors()
            .nth(3)
            .into_iter()
            .flat_map(|parent| [".rustup", "rustup"].map(|name| parent.join(name)));
        let toolchains =
            homes.flat_map(|home| home.join("toolchains").read_dir()).flatten().flatten();
        let mut toolchains: Vec<PathBuf> =
            toolchains.map(|toolchain| toolchain.path().join("bin/rustc")).collect();
        toolchains.sort();
        [rustc].into_iter().chain(toolchains.into_iter().rev())
    };
    let has_target = |rustc: &PathBuf| {
        prefix(rustc).is_some_and(|sysroot| sysroot.join(RUST_LIBRARIES).is_dir())
    };
    on_path("rustc")
        .flat_map(with_toolchains)
        .filter_map(|rustc| rustc.canonicalize().ok())
        .find(has_target)
}

fn on_path(name: &str) -> impl Iterator<Item = PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin".into());
    let folders: Vec<_> = std::env::split_paths(&path).filter(|f| f.is_absolute()).collect();
    folders.into_iter().map(move |folder| folder.join(name)).filter(|path| path.is_file())
}
