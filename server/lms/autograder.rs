//! The files that make Gradescope or Autolab run Lockgrade. Both carry the program itself.

use std::io::{self, Seek, Write};

use lockgrade_assignments::Assignment;
use regex::bytes::Regex;
use zip::write::SimpleFileOptions;

use super::autolab::FAULT_PROBLEM;

const SETUP: &[u8] = include_bytes!("scripts/setup.sh");
const RUN_AUTOGRADER: &[u8] = include_bytes!("scripts/run_autograder");
const GRADE: &[u8] = include_bytes!("scripts/grade.sh");

const EXECUTABLE: u32 = 0o755;
const DATA: u32 = 0o644;

/// What both systems need, as (path, mode, contents).
fn contents<'a>(assignment: &'a Assignment, program: &'a [u8]) -> Vec<(String, u32, Vec<u8>)> {
    let files = assignment.staff_only().all().clone().into_iter();
    [("lockgrade", program), ("grade.sh", GRADE)]
        .into_iter()
        .map(|(name, bytes)| (name.to_owned(), EXECUTABLE, bytes.to_vec()))
        .chain(files.map(|(name, bytes)| (format!("assignment/{name}"), DATA, bytes)))
        .collect()
}

/// Gradescope wants its two scripts at the root of the zip.
pub(crate) fn gradescope_zip(
    out: impl Write + Seek,
    assignment: &Assignment,
    program: &[u8],
) -> io::Result<()> {
    let scripts = [("setup.sh", SETUP), ("run_autograder", RUN_AUTOGRADER)]
        .map(|(name, bytes)| (name.to_owned(), EXECUTABLE, bytes.to_vec()));
    let mut zip = zip::ZipWriter::new(out);
    for (name, mode, bytes) in scripts.into_iter().chain(contents(assignment, program)) {
        zip.start_file(name, SimpleFileOptions::default().unix_permissions(mode))?;
        zip.write_all(&bytes)?;
    }
    zip.finish()?.flush()
}

pub(crate) fn autolab_tar(
    out: impl Write,
    assignment: &Assignment,
    program: &[u8],
) -> io::Result<()> {
    let mut tar = tar::Builder::new(out);
    for (name, mode, bytes) in contents(assignment, program) {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(mode);
        header.set_uid(0);
        header.set_gid(0);
        tar.append_data(&mut header, format!("autograder/{name}"), &bytes[..])?;
    }
    tar.into_inner()?.flush()
}

/// `handin` must need no quoting. The tar is removed because it holds the reference solution.
pub(crate) fn autolab_makefile(handin: &str, released: bool) -> String {
    let release = if released { " --release-hidden" } else { "" };
    let fault = serde_json::json!({ "scores": { FAULT_PROBLEM: 0 } });
    format!(
        "all:\n\
         \t@tar -xmf autograde.tar && rm autograde.tar\n\
         \t@test -e {handin} && autograder/grade.sh ./{handin} --format autolab{release} || \\\n\
         \t  {{ echo 'The grader failed, so there is no score yet. Ask the course staff for a regrade.'; echo '{fault}'; }}\n"
    )
}

/// What an image must have to run `program`, as far as its bytes tell.
pub(crate) fn requirements(program: &[u8]) -> Option<String> {
    const X86_64: &[u8] = &[0x3e, 0];
    if !program.starts_with(b"\x7fELF") {
        return None;
    }
    let machine = if program.get(18..20) == Some(X86_64) {
        "x86-64 Linux"
    } else {
        "Linux on its own processor, which is not x86-64,"
    };
    let versions = Regex::new(r"\x00GLIBC_2\.([0-9]+)").expect("the pattern is valid");
    let newest = versions
        .captures_iter(program)
        .filter_map(|found| str::from_utf8(&found[1]).ok()?.parse::<u32>().ok())
        .max();
    Some(match newest {
        Some(minor) => format!(
            "{machine} with glibc 2.{minor} or newer (Ubuntu 22.04 has 2.35, and 24.04 has 2.39)"
        ),
        None => machine.trim_end_matches(',').to_owned(),
    })
}
