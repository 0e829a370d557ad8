//! Our own headers, embedded, and fitted round the names that a submission declares itself.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use include_dir::{Dir, include_dir};

use super::build_dir::BuildDir;
use super::source::line_marker;
use super::syntax::{Lexed, TokenKind};
use crate::Error;
use crate::naming::{HEADER_FOLDER, SERVICES};

static INCLUDE: Dir = include_dir!("$CARGO_MANIFEST_DIR/include");

/// Headers that only include others, each with those.
type Aliases = &'static [(&'static str, &'static [&'static str])];

/// Standard headers whose contents are in one of ours.
#[rustfmt::skip]
const ALIASES: Aliases = &[
    ("ostream", &["iostream"]), ("iomanip", &["iostream"]), ("ratio", &["chrono"]),
    ("condition_variable", &["mutex"]), ("shared_mutex", &["mutex"]), ("future", &["thread"]),
    ("bits/stdc++.h", &["atomic", "chrono", "iostream", "mutex", "random", "thread"]),
];
#[rustfmt::skip]
const FIRST_EDITION_ALIASES: Aliases = &[
    ("deque", &["queue"]), ("list", &["queue"]), ("stack", &["queue"]), ("numeric", &["algorithm"]),
    ("bits/stdc++.h", &[
        "algorithm", "array", "atomic", "chrono", "iostream", "memory", "mutex", "queue", "random",
        "string", "thread", "vector",
    ]),
];
#[rustfmt::skip]
const LIBCXX_ALIASES: Aliases = &[(
    "bits/stdc++.h", &[
        "array", "atomic", "chrono", "functional", "iostream", "list", "map", "mutex", "optional", "queue",
        "random", "set", "stack", "thread", "unordered_map", "vector",
    ],
)];
/// The headers that are taken from libc++.
#[rustfmt::skip]
const FROM_LIBCXX: &[&str] = &[
    "algorithm", "array", "bit", "bitset", "compare", "concepts", "cstddef", "deque", "exception",
    "forward_list", "functional", "initializer_list", "iterator", "limits", "list", "map", "memory", "new",
    "numeric", "optional", "queue", "set", "span", "stack", "stdexcept", "string", "string_view", "tuple",
    "type_traits", "unordered_map", "unordered_set", "utility", "variant", "vector", "version",
];
/// Those through which libc++ would reach for a C library.
#[rustfmt::skip]
const C_FOR_LIBCXX: &[&str] = &[
    "cassert", "cctype", "cerrno", "climits", "cmath", "cstdint", "cstdio", "cstdlib", "cstring", "ctime",
    "cwchar", "cwctype", "__mbstate_t.h",
];
#[rustfmt::skip]
const C_HEADERS: &[&str] = &[
    "assert.h", "errno.h", "immintrin.h", "inttypes.h", "limits.h", "math.h", "pthread.h", "sched.h",
    "stdalign.h", "stdarg.h", "stdatomic.h", "stdbool.h", "stddef.h", "stdint.h", "stdio.h", "stdlib.h",
    "string.h", "threads.h", "time.h", "unistd.h", "emmintrin.h", "wchar.h",
];
/// More of the system's. A student may have a header of such a name.
#[rustfmt::skip]
const OTHER_HEADERS: &[&str] = &[
    "ctype.h", "fcntl.h", "float.h", "getopt.h", "malloc.h", "memory.h", "omp.h", "semaphore.h", "signal.h",
    "strings.h", "syscall.h", "x86intrin.h", "xmmintrin.h",
];

/// What C++ has besides our atomics, threads and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Library {
    Nothing,
    Libcxx,
    /// Our own small one, for the schedules that were recorded with it.
    FirstEdition,
}

impl Library {
    /// Its folder in `include/`, which is searched before the others.
    pub(super) fn folder(self) -> Option<&'static str> {
        match self {
            Self::Nothing => None,
            Self::Libcxx => Some("libc++"),
            Self::FirstEdition => Some("c++-first-edition"),
        }
    }

    fn aliases(self) -> Aliases {
        match self {
            Self::Nothing => &[],
            Self::Libcxx => LIBCXX_ALIASES,
            Self::FirstEdition => FIRST_EDITION_ALIASES,
        }
    }

    /// The header to include for one of the system's. Without one, there is nothing to include.
    pub(super) fn header_for(self, header: &str) -> Option<&str> {
        let is_in = |folder: &str| {
            !header.contains('.') && INCLUDE.get_file(format!("{folder}/{header}")).is_some()
        };
        let is_there = is_in("c++")
            || self.folder().is_some_and(is_in)
            || ALIASES.iter().chain(self.aliases()).any(|(alias, _)| *alias == header)
            || self == Self::Libcxx && FROM_LIBCXX.contains(&header);
        if header == "stdatomic.h" {
            Some("lockgrade-stdatomic.hpp")
        } else {
            is_there.then_some(header)
        }
    }
}

/// The headers that every file gets, and what they define.
pub(super) struct Prelude {
    files: Vec<(&'static str, Lexed<'static>)>,
    pub macros: HashSet<&'static str>,
    /// The functions, and the macros that are called like them.
    pub callables: HashSet<&'static str>,
    /// Those of them that are standard C or POSIX.
    pub c_library: HashSet<&'static str>,
}

pub(super) static PRELUDE: LazyLock<Prelude> = LazyLock::new(|| {
    let in_c = INCLUDE.get_dir("c").into_iter().flat_map(Dir::files);
    let files: Vec<_> =
        INCLUDE.files().chain(in_c).map(|file| (name(file), Lexed::new(text(file)))).collect();
    let mut macros = HashSet::new();
    let mut callables = HashSet::new();
    let mut c_library = HashSet::new();
    for (name, lexed) in &files {
        macros.extend(lexed.directives_named("define").map(|operand| lexed.at(operand.start)));
        let called = (0..lexed.tokens.len()).filter(|at| lexed.at(at + 1) == "(");
        let called = called.filter(|at| lexed.is(*at, TokenKind::Word)).map(|at| lexed.at(at));
        c_library.extend(
            called.clone().filter(|_| ["lockgrade-libc.h", "lockgrade-posix.h"].contains(name)),
        );
        callables.extend(called);
    }
    Prelude { files, macros, callables, c_library }
});

fn name(file: &'static include_dir::File) -> &'static str {
    file.path().file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn text(file: &'static include_dir::File) -> &'static str {
    file.contents_utf8().unwrap_or_default()
}

/// Whether this is the system's header even in quotes, if it was not handed in.
pub(super) fn is_standard(header: &str) -> bool {
    let is_cpp = [Library::Libcxx, Library::FirstEdition]
        .iter()
        .any(|library| library.header_for(header).is_some());
    C_HEADERS.contains(&header)
        || header.starts_with("sys/")
        || header.starts_with("linux/")
        || is_cpp
}

/// Whether a header in angle brackets is one that a Linux machine has.
pub(super) fn is_of_system(header: &str) -> bool {
    let in_system_folder =
        ["asm/", "bits/", "kern/"].iter().any(|folder| header.starts_with(folder));
    is_standard(header)
        || OTHER_HEADERS.contains(&header)
        || in_system_folder
        || !header.contains(['.', '/'])
}

fn write(build_dir: &BuildDir, path: &str, text: &str) -> Result<(), Error> {
    let folder = if path == "lockgrade-queue.h" { SERVICES } else { HEADER_FOLDER };
    build_dir
        .write(&format!("include/{path}"), &(line_marker(1, &format!("{folder}{path}")) + text))
}

/// `own` has the names that the submission declares.
pub(super) fn install_prelude(build_dir: &BuildDir, own: &BTreeSet<&str>) -> Result<(), Error> {
    PRELUDE
        .files
        .iter()
        .try_for_each(|(name, lexed)| write(build_dir, name, &rename_clashes(lexed, own)))
}

pub(super) fn install_cpp(build_dir: &BuildDir, library: Library) -> Result<(), Error> {
    let write_aliases = |folder: &str, aliases: Aliases| {
        aliases.iter().try_for_each(|(alias, headers)| {
            let includes: String =
                headers.iter().map(|name| format!("#include <{name}>\n")).collect();
            write(build_dir, &format!("{folder}{alias}"), &includes)
        })
    };
    for file in INCLUDE.get_dir("c++").into_iter().flat_map(Dir::files) {
        write(build_dir, name(file), text(file))?;
    }
    write_aliases("", ALIASES)?;
    let Some(folder) = library.folder() else { return Ok(()) };
    let mut folders = Vec::from_iter(INCLUDE.get_dir(folder));
    while let Some(folder) = folders.pop() {
        folders.extend(folder.dirs());
        folder
            .files()
            .try_for_each(|file| write(build_dir, &file.path().to_string_lossy(), text(file)))?;
    }
    write_aliases(&format!("{folder}/"), library.aliases())?;
    if library == Library::Libcxx {
        for header in C_FOR_LIBCXX {
            write(build_dir, &format!("{folder}/{header}"), "#include <lockgrade-c.hpp>\n")?;
        }
        // libc++ has a <stddef.h> of its own, which includes the next one.
        let place = |header: &str| if header == "stddef.h" { "last" } else { folder };
        C_HEADERS
            .iter()
            .try_for_each(|header| write(build_dir, &format!("{}/{header}", place(header)), ""))?;
    }
    Ok(())
}

/// Renames whatever of ours the submission also declares.
fn rename_clashes(lexed: &Lexed, own: &BTreeSet<&str>) -> String {
    let includes: HashSet<_> = lexed.directives_named("include").flatten().collect();
    let mut text = String::with_capacity(lexed.text.len());
    let mut copied = 0;
    for (at, token) in lexed.tokens.iter().enumerate() {
        let is_keyword = || lexed.directives.binary_search_by_key(&at, |d| d.start + 1).is_ok();
        if own.contains(lexed.at(at)) && !includes.contains(&at) && !is_keyword() {
            text.push_str(&lexed.text[copied..token.span.start]);
            text.push_str("__unused_");
            copied = token.span.start;
        }
    }
    text + &lexed.text[copied..]
}
