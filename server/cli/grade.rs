//! `lockgrade grade`.

use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::{Refusal, confine};

use crate::batch::{Class, Feedback, Layout, Recorder, Row, Run, SavedResults, Status, output};
use crate::db::DataDir;
use crate::error::refusal;
use crate::format::GradesFormat;
use crate::grading::{Grader, find_assignment};
use crate::lms::directory::Directory;
use crate::lms::roster::Roster;
use crate::lms::sheet::Export;
use crate::lms::table::{MAX_TABLE_BYTES, Table, tidy};
use crate::lms::{canvas, moodle};

#[derive(clap::Args)]
pub struct Args {
    /// A folder or zip with everyone's work, such as the download from Canvas, Moodle or Blackboard
    #[arg(value_name = "DIR|ZIP")]
    class: PathBuf,
    /// A built-in assignment, or the folder of your own
    #[arg(long, value_name = "NAME|DIR")]
    assignment: PathBuf,
    #[arg(long, value_enum, default_value_t = GradesFormat::Text)]
    format: GradesFormat,
    /// The class list as CSV or xlsx: a Canvas gradebook, a Moodle grading worksheet or your own
    #[arg(long, value_name = "FILE", required_if_eq("format", "moodle"))]
    roster: Option<PathBuf>,
    /// The roster's encoding, such as windows-1250, if it is misread
    #[arg(long, value_name = "NAME", requires = "roster")]
    encoding: Option<String>,
    /// With --format canvas, the title or id of the gradebook's column [default: the assignment's title]
    #[arg(long, value_name = "TITLE")]
    column: Option<String>,
    /// Write one HTML report for each student into this folder
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,
    /// Show the hidden scenarios in the feedback
    #[arg(long, requires = "feedback")]
    release_hidden: bool,
    /// How the files are arranged [default: told from their names]
    #[arg(long, value_enum)]
    layout: Option<Layout>,
    /// How many submissions to grade at once [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Where results are saved for resuming [default: ~/.cache/lockgrade/grade]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Neither use nor save such results
    #[arg(long, conflicts_with = "state")]
    no_state: bool,
    /// Also store the submissions and results in a server's database
    #[arg(long, help_heading = RECORDING)]
    record: bool,
    /// The course's number or title [default: the only one with this assignment]
    #[arg(long, requires = "record", help_heading = RECORDING)]
    course: Option<String>,
    #[command(flatten, next_help_heading = RECORDING)]
    data: DataDir,
}

const RECORDING: &str = "Recording";

/// Where the grades go. It is settled before grading, so that a wrong file costs no waiting.
enum Destination<'a> {
    Rows,
    Canvas(canvas::Target),
    Moodle(moodle::Worksheet<'a>),
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let assignment = find_assignment(&args.assignment)?;
    let mut class = Class::open(&args.class, args.layout)?;
    let listed = args
        .roster
        .as_deref()
        .map(|path| read_roster(path, args.encoding.as_deref()))
        .transpose()?;
    let destination = destination(&args, &assignment, &class, listed.as_ref())?;
    let roster = listed.as_ref().map(|(_, roster)| roster);
    let places = roster.map(|roster| {
        class.identify(&Directory::new(roster.people.iter().map(|(_, person)| person)))
    });
    class
        .remarks()
        .iter()
        .chain(roster.iter().flat_map(|roster| &roster.notes))
        .for_each(|remark| say(remark));

    let mut rows = grade(&args, &assignment, &class)?;
    let marks = match roster.zip(places.as_ref()) {
        Some((roster, places)) => {
            output::complete(&mut rows, places, roster, assignment.max_score())
        }
        None => rows.iter().map(Row::mark).collect(),
    };
    let text = match (&destination, args.format) {
        (Destination::Canvas(target), _) => {
            let people: Vec<_> = match roster {
                Some(roster) => roster.people.iter().map(|(_, person)| person).collect(),
                None => rows.iter().map(|row| &row.person).collect(),
            };
            announce(target.fill(people.into_iter().zip(marks)))
        }
        (Destination::Moodle(worksheet), _) => announce(worksheet.fill(&marks)),
        (Destination::Rows, GradesFormat::Csv) => output::csv(&rows),
        (Destination::Rows, GradesFormat::Json) => output::json(&rows, &assignment, class.layout),
        (Destination::Rows, _) => output::table(&rows),
    };
    super::check::print(&text).context("cannot write the grades")?;
    conclude(&rows, args.format);
    Ok(ExitCode::SUCCESS)
}

fn grade(args: &Args, assignment: &Assignment, class: &Class) -> anyhow::Result<Vec<Row>> {
    for folder in args.feedback.iter().chain(&args.state) {
        if is_inside(folder, &args.class) {
            let message = format!(
                "{} is inside the class's folder, where it would be taken for a student; choose a folder outside",
                folder.display()
            );
            return Err(refusal(message).into());
        }
    }
    let recorder = args
        .record
        .then(|| Recorder::open(&args.data, args.course.as_deref(), assignment, class))
        .transpose()?;
    let feedback = args
        .feedback
        .as_ref()
        .map(|folder| Feedback::create(folder, &class.works, assignment, args.release_hidden));
    let compiler = confine::probe_compiler();
    let run = Run {
        class,
        assignment,
        grader: Grader::current()?,
        feedback: feedback.transpose()?,
        saved: saved_results(args, assignment, compiler.as_deref().unwrap_or_default())?,
        no_compiler: compiler.err(),
        recorder: recorder.as_ref(),
    };
    let finished = run.grade(
        args.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN),
    )?;
    if finished.reused > 0 {
        say(&format!("Reused {} saved results.", finished.reused));
    }
    if let Some(recorder) = recorder {
        say(&recorder.finish()?);
    }
    Ok(finished.rows)
}

fn saved_results(
    args: &Args,
    assignment: &Assignment,
    compiler: &str,
) -> Result<Option<SavedResults>, Refusal> {
    let default =
        || SavedResults::default_folder().filter(|folder| !is_inside(folder, &args.class));
    let Some(folder) = args.state.clone().or_else(default).filter(|_| !args.no_state) else {
        return Ok(None);
    };
    match SavedResults::open(&folder, assignment, compiler) {
        Ok(saved) => {
            say(&format!(
                "Saving results in {}: run the same command again to resume.",
                folder.display()
            ));
            Ok(Some(saved))
        }
        Err(cause) => {
            let message = format!(
                "cannot save results in {}: {cause}; choose another folder with --state",
                folder.display()
            );
            if args.state.is_some() {
                return Err(refusal(message));
            }
            say(&format!("warning: {message}"));
            Ok(None)
        }
    }
}

/// Works for a path that does not exist yet.
fn is_inside(path: &Path, folder: &Path) -> bool {
    let (Ok(path), Ok(folder)) = (std::path::absolute(path), folder.canonicalize()) else {
        return false;
    };
    path.ancestors()
        .find_map(|ancestor| ancestor.canonicalize().ok())
        .is_some_and(|existing| existing.starts_with(folder))
}

fn read_roster(path: &Path, encoding: Option<&str>) -> anyhow::Result<(Table, Roster)> {
    let read = || {
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path);
        file.and_then(|file| file.take(MAX_TABLE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| refusal(cause.to_string()))?;
        Roster::read(&bytes, encoding)
    };
    read().with_context(|| format!("cannot read the roster {}", path.display()))
}

fn destination<'a>(
    args: &Args,
    assignment: &Assignment,
    class: &Class,
    listed: Option<&'a (Table, Roster)>,
) -> Result<Destination<'a>, Refusal> {
    let listed = listed.map(|(table, roster)| (table, roster));
    match (args.format, listed) {
        (GradesFormat::Canvas, None)
            if class.works.iter().all(|work| work.person.canvas_id.is_empty()) =>
        {
            Err(refusal(
                "the names of the files have no Canvas ids; export the gradebook from Canvas and give it as --roster",
            ))
        }
        (GradesFormat::Canvas, _) => {
            let titles = [assignment.title(), assignment.name()];
            canvas::Target::find(listed, args.column.as_deref(), titles, assignment.max_score())
                .map(Destination::Canvas)
        }
        _ if args.column.is_some() => {
            Err(refusal("--column names a column of Canvas's gradebook; add --format canvas"))
        }
        (GradesFormat::Moodle, Some((table, roster))) => {
            moodle::Worksheet::new(table, roster).map(Destination::Moodle)
        }
        _ => Ok(Destination::Rows),
    }
}

fn announce(export: Export) -> String {
    export.notes.iter().for_each(|note| say(note));
    export.csv
}

/// A course system's file has no place for remarks, so those that need action are listed here.
fn conclude(rows: &[Row], format: GradesFormat) {
    for row in rows.iter().filter(|_| format != GradesFormat::Text) {
        let fault = row.reason.as_ref().filter(|_| row.status == Status::Fault);
        for remark in fault.into_iter().chain(&row.notes) {
            say(&format!("{}: {remark}", row.student));
        }
    }
    let late: Vec<&str> =
        rows.iter().filter(|row| row.late).map(|row| row.student.as_str()).collect();
    if !late.is_empty() {
        say(&format!("Late in Canvas, with no penalty here: {}.", late.join(", ")));
    }
    say(&output::summary(rows));
    if rows.iter().any(|row| row.status == Status::Fault) {
        say(
            "warning: a fault is ours and has no score; run the same command again to retry only those",
        );
    }
}

fn say(message: &str) {
    eprintln!("{}", tidy(message));
}
