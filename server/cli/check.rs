//! `lockgrade check`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use lockgrade_assignments::{Assignment, Environment, Report};
use lockgrade_checker::{Check, Kind, Memory, Reduction, Workload};
use lockgrade_sandbox::{Error, Submission};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::format::ReportFormat;
use crate::grading::{self, Grader, Job, Options};
use crate::{lms, present};

#[derive(clap::Args)]
pub struct Args {
    /// A C, C++, Rust or assembly file, a folder, a zip or a .wasm module
    path: PathBuf,
    /// What to print; gradescope and autolab need --assignment
    #[arg(long, value_enum, default_value_t = ReportFormat::Text)]
    format: ReportFormat,
    /// Also write the report as one self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Run the simulated benchmarks even without an assignment
    #[arg(long)]
    benchmarks: bool,
    /// Say how long each stage took
    #[arg(long)]
    timings: bool,
    /// With --format autolab, show and count the hidden scenarios
    #[arg(long)]
    release_hidden: bool,
    #[command(flatten)]
    scenario: ScenarioFlags,
    /// Run only these checks
    #[arg(long, value_name = "ID,ID", value_delimiter = ',', help_heading = "Search")]
    #[arg(value_parser = one_of(&Check::ALL))]
    only: Vec<Check>,
    /// Leave out the endless search
    #[arg(long, help_heading = "Search")]
    bounded: bool,
    /// Fail a lock that goes wrong once a 32-bit counter wraps, rather than warn
    #[arg(long, help_heading = "Search", conflicts_with = "bounded")]
    wrap_32: bool,
    /// Search at most this many states, then go on with random schedules
    #[arg(long, value_name = "N", help_heading = "Search")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    max_states: Option<u64>,
    /// Switch off a way of shrinking the search
    #[arg(long, value_name = "REDUCTION", value_delimiter = ',', help_heading = "Search")]
    #[arg(value_parser = one_of(&Reduction::ALL))]
    without: Vec<Reduction>,
}

/// The flags that say what runs, and on what machine.
#[derive(clap::Args)]
#[command(next_help_heading = "Scenario")]
pub(super) struct ScenarioFlags {
    /// A built-in assignment, or the folder of your own; the flags below override its scenarios
    #[arg(long, value_name = "NAME|DIR")]
    assignment: Option<PathBuf>,
    /// The kind of lock, where no assignment says [default: as the functions' names suggest]
    #[arg(long, value_parser = one_of(&Kind::ALL))]
    kind: Option<Kind>,
    /// The kernel that the lock is for [default: as the assignment says, or the includes suggest]
    #[arg(long, value_parser = one_of(Environment::ALL))]
    environment: Option<Environment>,
    /// Choose entry points by name; the roles are init, lock, unlock and trylock, or for a
    /// reader-writer lock init, read_lock, read_unlock, write_lock and write_unlock
    #[arg(long, value_name = "lock=NAME,unlock=NAME", value_delimiter = ',')]
    #[arg(value_parser = role_and_name)]
    entry: Vec<(String, String)>,
    /// Threads, up to 8 [default: 3]
    #[arg(long, value_name = "N")]
    threads: Option<u8>,
    /// Times that each thread may take the lock [default: 2]
    #[arg(long, value_name = "K")]
    rounds: Option<u32>,
    /// CPUs [default: one for each thread]
    #[arg(long, value_name = "N")]
    cpus: Option<u8>,
    /// With tso, stores wait in a buffer [default: sc]
    #[arg(long, value_parser = one_of(&[Memory::Sc, Memory::Tso]))]
    memory: Option<Memory>,
    /// Lock objects, up to 4 [default: as few as the workload needs]
    #[arg(long, value_name = "N")]
    locks: Option<u8>,
    /// Take one lock at a time, one inside another, two in one call, or one twice to read
    /// [default: single]
    #[arg(long, value_parser = one_of(&Workload::ALL))]
    workload: Option<Workload>,
    /// Let futex waits and weak compare-exchanges fail for no reason
    #[arg(long)]
    spurious: bool,
    /// Schedule by strict priorities on one CPU
    #[arg(long)]
    priorities: bool,
    /// Compile source with -O2, not as typed
    #[arg(long)]
    optimized: bool,
}

impl ScenarioFlags {
    pub(super) fn assignment(&self) -> Result<Option<Assignment>, Error> {
        self.assignment.as_deref().map(grading::find_assignment).transpose()
    }

    pub(super) fn options(&self) -> Options {
        Options {
            kind: self.kind,
            environment: self.environment,
            entry: self.entry.clone(),
            threads: self.threads,
            rounds: self.rounds,
            cpus: self.cpus,
            memory: self.memory,
            locks: self.locks,
            workload: self.workload,
            spurious: self.spurious,
            priorities: self.priorities,
            optimized: self.optimized,
            ..Options::default()
        }
    }
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let assignment = args.scenario.assignment()?;
    let options = Options {
        only: args.only,
        bounded: args.bounded,
        wrap_32: args.wrap_32,
        max_states: args.max_states,
        without: args.without,
        benchmarks: args.benchmarks,
        timings: args.timings,
        ..args.scenario.options()
    };
    if assignment.is_none()
        && matches!(args.format, ReportFormat::Gradescope | ReportFormat::Autolab)
    {
        return Err(Error::refused("this format reports a score; add --assignment").into());
    }
    let outcome = Submission::read(&args.path).and_then(|submission| {
        Grader::current()?.grade(&Job { submission, assignment: assignment.clone(), options })
    });
    if let (Some(file), Ok(report)) = (&args.html, &outcome) {
        let name = args.path.file_name().unwrap_or(args.path.as_os_str()).to_string_lossy();
        std::fs::write(file, present::standalone(report, &name)?)
            .map_err(|error| Error::refused(format!("cannot write {}: {error}", file.display())))?;
    }
    // These two platforms are owed a result even for a file that is refused.
    match (args.format, &assignment, &outcome) {
        (ReportFormat::Gradescope, Some(assignment), _) => {
            print(&lms::gradescope::results(&outcome, assignment)?)?;
        }
        (ReportFormat::Autolab, ..) => {
            print(&lms::autolab::results(&outcome, args.release_hidden)?)?
        }
        (ReportFormat::Json, _, Ok(report)) => print(&serde_json::to_string_pretty(report)?)?,
        (_, _, Ok(report)) => print(&present::text(report))?,
        (_, _, Err(_)) => {}
    }
    Ok(status(&outcome?))
}

fn status(report: &Report) -> ExitCode {
    if report.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Prints whole lines, with colour only on a terminal. A reader that has left is no error.
pub(super) fn print(text: &str) -> std::io::Result<()> {
    match writeln!(anstream::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// Parses a value by the name that it has in reports and rubrics.
pub(super) fn one_of<T>(values: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Serialize + DeserializeOwned + Clone + Send + Sync + 'static,
{
    // Help text lives as long as the program.
    let names = values
        .iter()
        .filter_map(|value| Some(&*serde_json::to_value(value).ok()?.as_str()?.to_owned().leak()));
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

pub(super) fn role_and_name(choice: &str) -> Result<(String, String), String> {
    match choice.split_once('=').map(|(role, name)| (role.trim(), name.trim())) {
        Some((role, name)) if !name.is_empty() => Ok((role.into(), name.into())),
        _ => Err("write ROLE=NAME, as in lock=my_lock,unlock=my_unlock".into()),
    }
}
