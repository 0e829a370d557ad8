//! `lockgrade assignment`: write and verify your own.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lockgrade_assignments::{Assignment, Files, REFERENCE_FIGURES};
use lockgrade_sandbox::Error;

use super::check::print;
use crate::grading::{self, Grader, Outcome};
use crate::present::printable;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a folder for a new assignment, as a copy of another
    New {
        /// The folder to make; its last part names the assignment
        #[arg(value_name = "NAME")]
        folder: PathBuf,
        /// The assignment to copy
        #[arg(long, value_name = "NAME|DIR", default_value = "spinlock")]
        from: PathBuf,
    },
    /// Prove that the reference passes, and that the starter, the wrong solutions and lazy locks do not
    Verify {
        /// Its folder, where the reference's benchmark figures are also brought up to date
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Only warn if the starter or a lazy lock earns too much, or the starter does not compile
        #[arg(long)]
        allow_flaws: bool,
    },
    /// Write the handout and the starter code to a folder, for students
    Starter {
        /// A built-in assignment, or the folder of your own
        #[arg(value_name = "NAME|DIR")]
        assignment: PathBuf,
        /// The folder to make
        #[arg(value_name = "FOLDER")]
        folder: PathBuf,
    },
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    match args.action {
        Action::New { folder, from } => {
            let name = folder.file_name().unwrap_or_default().to_string_lossy();
            let files = grading::find_assignment(&from)?.staff_only().renamed(&name);
            create(&folder, &files.map_err(|invalid| Error::refused(invalid.to_string()))?)?;
            let shown = printable(&Path::new(".").join(&folder).to_string_lossy());
            print(&format!(
                "Made {shown}. Edit assignment.toml and handout.md there, then run:\n    \
                 lockgrade assignment verify {shown}"
            ))?;
        }
        Action::Verify { folder, allow_flaws } => return verify(&folder, allow_flaws),
        Action::Starter { assignment, folder } => {
            let assignment = grading::find_assignment(&assignment)?;
            let mut files = assignment.starter();
            files.insert("handout.md".into(), assignment.handout().into());
            create(&folder, &files)?;
            print(&printable(&format!("Made {}. Start with handout.md.", folder.display())))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn verify(folder: &Path, allow_flaws: bool) -> anyhow::Result<ExitCode> {
    // A folder named after a built-in assignment is the one that its author means.
    let assignment = if folder.is_dir() {
        Assignment::read(folder).map_err(|invalid| Error::refused(invalid.to_string()))?
    } else {
        grading::find_assignment(folder)?
    };
    let (outcomes, figures) = grading::examine(&Grader::current()?, &assignment, |_| true)?;
    let mut sound = true;
    for (subject, outcome) in outcomes {
        let (mark, finding) = match outcome {
            Outcome::Holds(finding) => ("ok  ", finding),
            Outcome::Flawed(finding) if allow_flaws => ("warn", finding),
            Outcome::Flawed(finding) | Outcome::Broken(finding) => {
                sound = false;
                ("FAIL", finding)
            }
        };
        print(&printable(&format!("{mark}  {subject}: {finding}")))?;
    }
    let stale = |figures: &_| assignment.reference_figures() != Some(figures) && folder.is_dir();
    if let Some(figures) = figures.filter(stale) {
        let file = folder.join(REFERENCE_FIGURES);
        write(&file, (serde_json::to_string(&figures)? + "\n").as_bytes())?;
        print(&printable(&format!("Wrote the reference's figures to {}.", file.display())))?;
    }
    let verdict = if sound { "is ready to assign" } else { "is not ready" };
    print(&format!("{} {verdict}.", assignment.name()))?;
    Ok(if sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Never overwrites anybody's work.
fn create(folder: &Path, files: &Files) -> Result<(), Error> {
    if folder.exists() && !folder.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
        let folder = folder.display();
        return Err(Error::refused(format!("{folder} exists already; choose another name")));
    }
    files.iter().try_for_each(|(name, content)| write(&folder.join(name), content))
}

fn write(file: &Path, content: &[u8]) -> Result<(), Error> {
    std::fs::create_dir_all(file.parent().unwrap_or(file))
        .and_then(|()| std::fs::write(file, content))
        .map_err(|error| Error::refused(format!("cannot write {}: {error}", file.display())))
}
