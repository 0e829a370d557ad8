//! Runs rustc and the linker, and turns their messages into refusals.

use std::process::Command;

use include_dir::{Dir, include_dir};

use super::krate::disk_name;
use crate::compile::{BuildDir, INSTALL_RUST, prefix};
use crate::naming::{HEADER_FOLDER, SERVICES};
use crate::{Error, advice};

static LIBRARY: Dir = include_dir!("$CARGO_MANIFEST_DIR/rust");

const MOST_SHOWN: usize = 5;
/// A static library needs no linker, which rustc could not start. Arithmetic wraps, as in a release
/// build.
#[rustfmt::skip]
const FLAGS: &[&str] = &[
    "--edition=2021", "--crate-name=lock", "--crate-type=staticlib", "--target=wasm32-unknown-unknown",
    "-g", "-Cpanic=abort", "-Ccodegen-units=1", "-Cdebug-assertions=off", "-Coverflow-checks=off",
    "-Ctarget-feature=+atomics,+bulk-memory,+mutable-globals", "--error-format=short", "-o", "../lock.a",
];
/// Parts of a message, and the advice for a message that has one of them.
#[rustfmt::skip]
const ADVICE: &[(&[&str], &str)] = &[
    (&["Mutex`", "Condvar`", "RwLock`", "mpsc", "Barrier`", "parking_lot"], advice::OWN_LOCK),
    (&["`spawn`", "`scope`", "JoinHandle"], "the grader starts and ends the threads, so keep this in your test driver"),
    (&["will overflow", "out of range for `usize`"], "`usize` has 32 bits here, so use `u64` and `AtomicU64` for more"),
    (&["HashMap", "HashSet"], "use `BTreeMap`, or an array with a slot for each thread"),
    (&["`libc`", "`rustix`", "`linux_futex`"], "for a futex, use `atomic_wait::{wait, wake_one, wake_all}`"),
    (&["undeclared crate", "unlinked crate", "missing crate"],
     "hand in every module that the lock uses. The crates here are `std`, `atomic_wait`, \
      `crossbeam_utils` and `lockgrade_guest`"),
];

/// `edited` has the text to compile for each file, the root first.
pub(super) fn build(
    texts: &[(String, String)],
    edited: &[(usize, String)],
    symbols: &[&str],
    optimized: bool,
) -> Result<Vec<u8>, Error> {
    let mut build_dir = BuildDir::open()?;
    let rustc = build_dir.toolchain.rustc.clone().ok_or_else(|| Error::fault(INSTALL_RUST))?;
    let mut folders = vec![&LIBRARY];
    while let Some(folder) = folders.pop() {
        folders.extend(folder.dirs());
        for file in folder.files() {
            build_dir.write(
                &format!("lockgrade/{}", file.path().display()),
                file.contents_utf8().unwrap_or_default(),
            )?;
        }
    }
    let mut command = Command::new(&rustc);
    // Thread-locals, and on an older rustc the allocator, are not stable yet.
    command
        .env("RUSTC_BOOTSTRAP", "1")
        .env("TMPDIR", "..")
        .args(FLAGS)
        .arg("--sysroot")
        .args(prefix(&rustc));
    command.args(if optimized {
        &["-Copt-level=2", "--cfg=lockgrade_optimized"][..]
    } else {
        &["-Copt-level=0"]
    });
    command.arg(format!("--remap-path-prefix=../lockgrade={HEADER_FOLDER}rust"));
    command.arg(format!("--remap-path-prefix=../lockgrade/std/thread.rs={SERVICES}thread.rs"));
    for (file, text) in edited {
        build_dir.write(&format!("source/{}", disk_name(*file)), text)?;
        command.arg(format!(
            "--remap-path-prefix={}={}",
            disk_name(*file),
            texts[*file].0.replace('=', "_")
        ));
    }
    command.args(edited.first().map(|(root, _)| disk_name(*root)));
    build_dir.run(command)?.map_err(|messages| refusal(texts, &messages))?;

    // The ready-made core library was built without atomics, and the linker would object.
    let options = ["--no-check-features", "--export-if-defined=__wasm_init_tls", "../lock.a"]
        .map(String::from);
    let exports = symbols.iter().map(|symbol| format!("--export={symbol}"));
    build_dir.link(&exports.chain(options).collect::<Vec<_>>())?.map_err(|messages| {
        Error::refused(format!(
            "the crate does not link: {}",
            messages.lines().next().unwrap_or_default()
        ))
    })
}

fn refusal(texts: &[(String, String)], messages: &str) -> Error {
    let errors = messages.lines().filter_map(|line| {
        let (place, message) = line.split_once(": error")?;
        let message = message.split_once(": ")?.1;
        let mut parts = place.rsplitn(3, ':').skip(1);
        let (line, file) = (parts.next()?.parse::<usize>().ok()?, parts.next()?);
        let source = texts
            .iter()
            .enumerate()
            .find(|(number, (name, _))| name == file || disk_name(*number) == file);
        Some((source.map(|(_, source)| source), line, message))
    });
    let describe = |(source, line, message): (Option<&(String, String)>, usize, &str)| {
        let message: String = message
            .replace("lockgrade::", "")
            .chars()
            .filter(|c| !c.is_control())
            .take(240)
            .collect();
        let advice =
            ADVICE.iter().find(|(parts, _)| parts.iter().any(|part| message.contains(part)));
        let advice = advice.map(|(_, advice)| format!(": {advice}.")).unwrap_or_default();
        let Some((name, text)) = source else { return message + &advice };
        let quoted: String = text
            .lines()
            .nth(line.saturating_sub(1))
            .unwrap_or_default()
            .trim()
            .chars()
            .take(240)
            .collect();
        format!("{name}:{line}: {message}{advice}\n    {quoted}")
    };
    let mut errors: Vec<_> = errors.collect();
    // All else may follow from an import that is not there.
    if errors.iter().any(|(_, _, message)| message.starts_with("unresolved import")) {
        errors.retain(|(_, _, message)| message.starts_with("unresolved import"));
    }
    let lines: Vec<String> = errors.into_iter().take(MOST_SHOWN).map(describe).collect();
    match lines.is_empty() {
        true => Error::refused(format!(
            "rustc does not take the source: {}",
            messages.lines().find(|line| line.starts_with("error")).unwrap_or_default()
        )),
        false => Error::refused(lines.join("\n")),
    }
}
