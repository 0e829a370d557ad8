//! A program written against release 0.1.0 still builds and passes, unchanged.
//!
//! Cargo builds it as an example, so it sees only what the libraries make public.

use std::path::Path;
use std::process::Command;

use libtest_mimic::{Completion, Failed, Trial};
use sha2::{Digest, Sha256};

use crate::support::in_repository;
use crate::support::program::EXECUTABLE;
use crate::test;

const SOURCE: &str = "tests/fixtures/releases/0.1.0/client.rs";
const SHA256: &str = "44c29c7f3b78a089d25e66e241f2b1ebf2d07d6efe7eca5bc609975f65bfb0b7";
const EXAMPLE: &str = "client-0-1-0";

pub fn tests() -> Vec<Trial> {
    vec![
        test("released_client::is_unchanged", is_unchanged),
        Trial::ignorable_test("released_client::passes", passes),
    ]
}

fn is_unchanged() {
    let digest = Sha256::digest(std::fs::read(in_repository(SOURCE)).unwrap());
    assert_eq!(hex::encode(digest), SHA256, "restore {SOURCE}, and change the libraries instead");
}

fn passes() -> Result<Completion, Failed> {
    let client = Path::new(EXECUTABLE).with_file_name("examples").join(EXAMPLE);
    // Cargo leaves examples out when it is given a target, or a test's name before `--`.
    if !client.exists() || is_stale(&client)? {
        let remedy = "run `cargo test --workspace -- released_client`";
        return Ok(Completion::ignored_with(format!("not built from these sources; {remedy}")));
    }
    let output = Command::new(client).arg(EXECUTABLE).output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8(output.stdout)?, "the released calls work\n");
    Ok(Completion::Completed)
}

/// Whether a source has changed since the build. Cargo lists them in a Makefile rule beside it.
fn is_stale(program: &Path) -> Result<bool, Failed> {
    let modified = |path: &Path| path.metadata()?.modified();
    let built = modified(program)?;
    let rule = std::fs::read_to_string(program.with_extension("d"))?.replace("\\ ", "\0");
    let mut sources = rule.split_whitespace().skip(1).map(|path| path.replace('\0', " "));
    Ok(sources.any(|source| !modified(Path::new(&source)).is_ok_and(|time| time <= built)))
}
