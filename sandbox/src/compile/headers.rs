//! Our own headers, embedded, and fitted round the names that a submission declares itself.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use include_dir::{Dir, include_dir};

use super::syntax::{Lexed, TokenKind};
use super::toolchain::BuildDir;
use crate::Error;
use crate::naming::HEADER_FOLDER;

static INCLUDE: Dir = include_dir!("$CARGO_MANIFEST_DIR/include");

/// Standard headers whose contents are in one of ours. Any other that we lack is empty.
#[rustfmt::skip]
const ALIASES: &[(&str, &[&str])] = &[
    ("deque", &["queue"]), ("list", &["queue"]), ("stack", &["queue"]),
    ("ostream", &["iostream"]), ("iomanip", &["iostream"]), ("numeric", &["algorithm"]),
    ("condition_variable", &["mutex"]), ("shared_mutex", &["mutex"]), ("future", &["thread"]),
    ("bits/stdc++.h", &[
        "algorithm", "array", "atomic", "chrono", "iostream", "memory", "mutex", "queue", "random",
        "string", "thread", "vector",
    ]),
];

/// The headers that every file gets, and what they define.
pub(super) struct Prelude {
    files: Vec<(&'static str, Lexed<'static>)>,
    pub macros: HashSet<&'static str>,
    /// The functions, and the macros that are called like them.
    pub callables: HashSet<&'static str>,
}

pub(super) static PRELUDE: LazyLock<Prelude> = LazyLock::new(|| {
    let in_c = INCLUDE.get_dir("c").into_iter().flat_map(Dir::files);
    let files: Vec<_> =
        INCLUDE.files().chain(in_c).map(|file| (name(file), Lexed::new(text(file)))).collect();
    let mut macros = HashSet::new();
    let mut callables = HashSet::new();
    for (_, lexed) in &files {
        macros.extend(lexed.directives_named("define").map(|operand| lexed.at(operand.start)));
        let called = (0..lexed.tokens.len()).filter(|at| lexed.at(at + 1) == "(");
        callables.extend(called.filter(|at| lexed.is(*at, TokenKind::Word)).map(|at| lexed.at(at)));
    }
    Prelude { files, macros, callables }
});

fn name(file: &'static include_dir::File) -> &'static str {
    file.path().file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

fn text(file: &'static include_dir::File) -> &'static str {
    file.contents_utf8().unwrap_or_default()
}

fn cpp_headers() -> impl Iterator<Item = &'static include_dir::File<'static>> {
    INCLUDE.get_dir("c++").into_iter().flat_map(Dir::files)
}

/// The headers of ours that an `#include` of this system header stands for.
pub(super) fn providers(header: &str) -> Vec<&'static str> {
    match ALIASES.iter().find(|(alias, _)| *alias == header) {
        Some((_, ours)) => ours.to_vec(),
        None => cpp_headers().map(name).filter(|ours| *ours == header).collect(),
    }
}

/// Whether a header in quotes that was not handed in is the system's.
pub(super) fn is_standard(header: &str) -> bool {
    #[rustfmt::skip]
    const C: &[&str] = &[
        "assert.h", "errno.h", "immintrin.h", "inttypes.h", "limits.h", "math.h", "pthread.h",
        "sched.h", "stdalign.h", "stdarg.h", "stdatomic.h", "stdbool.h", "stddef.h", "stdint.h",
        "stdio.h", "stdlib.h", "string.h", "threads.h", "time.h", "unistd.h", "emmintrin.h",
    ];
    C.contains(&header)
        || header.starts_with("sys/")
        || header.starts_with("linux/")
        || !providers(header).is_empty()
}

/// `own` has the names that the submission declares.
pub(super) fn install(build_dir: &BuildDir, own: &BTreeSet<&str>, cpp: bool) -> Result<(), Error> {
    let write = |name: &str, text: &str| {
        let named = format!("#line 1 \"{HEADER_FOLDER}{name}\"\n{text}");
        build_dir.write(&format!("include/{name}"), &named)
    };
    for (name, lexed) in &PRELUDE.files {
        write(name, &rename_clashes(lexed, own))?;
    }
    for file in cpp_headers().filter(|_| cpp) {
        write(name(file), text(file))?;
    }
    for (alias, ours) in ALIASES.iter().filter(|_| cpp) {
        write(alias, &ours.iter().map(|name| format!("#include <{name}>\n")).collect::<String>())?;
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
