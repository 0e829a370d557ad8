//! Tells the student's files from ours and from libraries.

use super::printable;

/// Parts of a path that mark a file as not the student's, in a module that they built themselves.
const LIBRARY_PATHS: [&str; 16] = [
    crate::naming::HEADER_FOLDER,
    "/library/core/",
    "/library/alloc/",
    "/library/std/",
    "/rustc/",
    "/.cargo/",
    "/cargo/registry/",
    "/usr/include/",
    "/usr/lib/",
    "/lib/clang/",
    "sysroot/",
    "/lockgrade.h",
    "/lockgrade.rs",
    "/lockgrade-guest",
    "/guest/src/lib.rs",
    "/guest/src/calls.rs",
];

/// The name under which the student knows the file at `path`, if it is theirs.
///
/// `sources` are the files that we compiled, if we did; `directory` is where the compiler ran.
pub(super) fn own_name(path: &str, directory: &str, sources: &[&str]) -> Option<String> {
    let path = normalised(path);
    let directory = normalised(directory);
    let relative = path.strip_prefix(&format!("{directory}/")).unwrap_or(&path);
    if !sources.is_empty() {
        return sources.iter().find(|name| normalised(name) == relative).map(|&name| name.into());
    }
    let rooted = format!("/{path}");
    if LIBRARY_PATHS.iter().any(|part| rooted.contains(part)) {
        return None;
    }
    // A path outside the project would show the layout of the student's computer.
    Some(printable(if is_absolute(relative) { relative.rsplit('/').next()? } else { relative }))
}

pub(super) fn is_absolute(path: &str) -> bool {
    path.starts_with(['/', '\\']) || path.get(1..2) == Some(":")
}

/// With forward slashes, and without `.` and `..`.
fn normalised(path: &str) -> String {
    let mut parts = Vec::new();
    for (index, part) in path.split(['/', '\\']).enumerate() {
        match part {
            "" if index > 0 => {}
            "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

#[cfg(test)]
mod tests {
    use super::own_name;

    #[test]
    fn of_a_compiled_submission_only_its_sources_count() {
        let own = |path| own_name(path, "/build", &["src/lock.c", "atomic.h"]);
        assert_eq!(own("/build/./src/lock.c").as_deref(), Some("src/lock.c"));
        assert_eq!(own("src/../atomic.h").as_deref(), Some("atomic.h"));
        assert_eq!(own("/headers/atomic.h"), None);
    }

    #[test]
    fn of_a_module_all_but_libraries_count() {
        let own = |path| own_name(path, r"C:\Users\me\lock", &[]);
        assert_eq!(own(r"C:\Users\me\lock\src\lib.rs").as_deref(), Some("src/lib.rs"));
        assert_eq!(own("/home/me/queue.h").as_deref(), Some("queue.h"));
        assert_eq!(own("/rustc/0123abc/library/core/src/sync/atomic.rs"), None);
        assert_eq!(own("lockgrade.h"), None);
    }
}
