//! `lockgrade autograder`.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lockgrade_assignments::Assignment;
use lockgrade_sandbox::Refusal;

use crate::error::refusal;
use crate::grading::find_assignment;
use crate::lms::autograder::{autolab_makefile, autolab_tar, gradescope_zip, requirements};
use crate::lms::autolab::{FAULT_PROBLEM, PROBLEM};
use crate::lms::sheet::points;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    system: System,
}

#[derive(clap::Subcommand)]
enum System {
    /// Write the zip that Gradescope's "Configure Autograder" takes
    Gradescope {
        #[command(flatten)]
        bundle: Bundle,
        /// The zip to write
        #[arg(long, value_name = "FILE", default_value = "autograder.zip")]
        output: PathBuf,
    },
    /// Write Autolab's autograde-Makefile and autograde.tar
    Autolab {
        #[command(flatten)]
        bundle: Bundle,
        /// The folder to write them into
        #[arg(long, value_name = "DIR", default_value = ".")]
        output: PathBuf,
        /// The assessment's "Handin filename"
        #[arg(long, value_name = "NAME", default_value = "lock.c", value_parser = plain_name)]
        handin: String,
        /// Show and count the hidden scenarios, for a regrade after the deadline
        #[arg(long)]
        release_hidden: bool,
    },
}

#[derive(clap::Args)]
struct Bundle {
    /// A built-in assignment, or the folder of your own
    #[arg(long, value_name = "NAME|DIR")]
    assignment: PathBuf,
    /// The lockgrade to include, if this one would not run on the system's image
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let (System::Gradescope { bundle, .. } | System::Autolab { bundle, .. }) = &args.system;
    let assignment = find_assignment(&bundle.assignment)?;
    let binary = bundle.binary.clone().map_or_else(std::env::current_exe, Ok)?;
    let program = fs::read(&binary)
        .map_err(|cause| refusal(format!("cannot read {}: {cause}", binary.display())))?;
    match &args.system {
        System::Gradescope { output, .. } => {
            write(output, |out| gradescope_zip(out, &assignment, &program))?;
            println!(
                "Upload it under \"Configure Autograder\", and set the autograder's points to {}.",
                points(assignment.max_score())
            );
        }
        System::Autolab { output, handin, release_hidden, .. } => {
            write(&output.join("autograde.tar"), |out| autolab_tar(out, &assignment, &program))?;
            write(&output.join("autograde-Makefile"), |out| {
                out.write_all(autolab_makefile(handin, *release_hidden).as_bytes())
            })?;
            explain_autolab(&assignment, handin, *release_hidden);
        }
    }
    if let Some(needs) = requirements(&program) {
        println!("The image must be {needs}.");
    }
    println!("The autograder holds the reference solution: keep it from students.");
    Ok(ExitCode::SUCCESS)
}

fn explain_autolab(assignment: &Assignment, handin: &str, released: bool) {
    let most = points(assignment.max_score());
    println!(
        "Set the handin filename to {handin}, and add the problems {PROBLEM} ({most} points) and {FAULT_PROBLEM} (0 points)."
    );
    println!(
        "The autograding image needs clang, lld and make; for C++ libc++-dev-wasm32; and for Rust rustc and libstd-rust-dev-wasm32."
    );
    if assignment.has_hidden() && !released {
        println!(
            "Autolab cannot hide results, so the hidden scenarios do not count yet: after the deadline, write the files again with --release-hidden and regrade."
        );
    }
}

/// The file appears whole or not at all.
fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&fs::File>) -> io::Result<()>,
) -> Result<(), Refusal> {
    let attempt = || {
        let absolute = std::path::absolute(path)?;
        let folder = absolute.parent().unwrap_or(&absolute);
        fs::create_dir_all(folder)?;
        let file = tempfile::NamedTempFile::new_in(folder)?;
        let mut out = BufWriter::new(file.as_file());
        fill(&mut out)?;
        out.into_inner()?;
        file.persist(&absolute)?;
        io::Result::Ok(())
    };
    attempt().map_err(|cause| {
        refusal(format!("cannot write {}: {cause}; choose another --output", path.display()))
    })?;
    println!("Wrote {}.", path.display());
    Ok(())
}

/// The name goes into a Makefile.
fn plain_name(name: &str) -> Result<String, String> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
    if is_plain {
        Ok(name.to_owned())
    } else {
        Err("use letters, digits, dots, dashes and underscores, as in lock.c".into())
    }
}
