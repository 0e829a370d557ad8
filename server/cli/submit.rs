//! `lockgrade submit`.

mod client;
mod credentials;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, bail};
use lockgrade_sandbox::Submission;
use serde_json::Value;

use self::client::{Client, Status};
use crate::error::refused;
use crate::format::Format;
use crate::lms::table::tidy;
use crate::present;

const FIRST_POLL: Duration = Duration::from_millis(250);
const SLOWEST_POLL: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
#[command(
    after_help = "The token comes from LOCKGRADE_TOKEN, or else is asked for once and remembered."
)]
pub struct Args {
    /// Source files, a folder, a zip or a .wasm module
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The assignment's name on the server
    #[arg(long, value_name = "NAME")]
    assignment: String,
    /// The server's address [default: the one last logged in to]
    #[arg(long, value_name = "URL", env = "LOCKGRADE_SERVER")]
    server: Option<String>,
    /// The course's number or title [default: the only one of yours with this assignment]
    #[arg(long)]
    course: Option<String>,
    /// Stop once the server has the submission
    #[arg(long)]
    no_wait: bool,
    /// Send the token unencrypted to an http:// address that is not this machine
    #[arg(long)]
    allow_http: bool,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut submission = Submission::default();
    for path in &args.paths {
        submission.files.extend(Submission::read(path)?.files);
    }
    let (client, me) = credentials::log_in(args.server.as_deref(), args.allow_http)?;
    let mut answer = client.hand_in(&find_assignment(&client, &me, &args)?, &submission)?;
    let mut status = Status::of(&answer)?;
    eprintln!("Received: {}", tidy(&status.url));
    let mut pause = FIRST_POLL;
    let mut told = None;
    while status.state == "pending" && !args.no_wait {
        if let Some(ahead) =
            status.ahead.filter(|&ahead| ahead > 0 && told.replace(ahead) != Some(ahead))
        {
            eprintln!("Waiting, with {ahead} ahead. Ctrl-C stops only the waiting.");
        }
        std::thread::sleep(pause);
        pause = pause.mul_f32(1.5).min(SLOWEST_POLL);
        let path = format!("/submissions/{}", status.id);
        answer = client.get(&path).with_context(|| {
            format!("the submission is safe at {}, but its result cannot be fetched", status.url)
        })?;
        status = Status::of(&answer)?;
    }
    conclude(status, &answer, args.format)
}

/// Exits as `check` does.
fn conclude(status: Status, answer: &Value, format: Format) -> anyhow::Result<ExitCode> {
    if let Some(message) = status.refusal {
        return Err(refused(format!("{message}\nThis cost you no attempt.")));
    }
    if status.report.is_none() && status.state != "pending" {
        bail!(
            "the server kept the submission but could not grade it; that cost you no attempt, and the staff can retry it"
        );
    }
    match (format, &status.report) {
        (Format::Json, _) => anstream::println!("{answer}"),
        (Format::Text, Some(report)) => anstream::print!("{}", present::text(report)),
        (Format::Text, None) => {}
    }
    Ok(if status.report.is_none_or(|report| report.passed()) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}

/// The path that takes the assignment's submissions.
fn find_assignment(client: &Client, me: &Value, args: &Args) -> anyhow::Result<String> {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let mut found = Vec::new();
    let mut open = Vec::new();
    for course in list(&me["courses"]) {
        let id = course["id"].to_string();
        let title = text(&course["title"]);
        for assignment in list(&client.get(&format!("/courses/{id}/assignments"))?["assignments"]) {
            let name = text(&assignment["name"]);
            open.push(format!("\n  --course {id} --assignment {name}   ({title})"));
            let is_chosen =
                args.course.as_ref().is_none_or(|chosen| *chosen == id || *chosen == title);
            if is_chosen && name.eq_ignore_ascii_case(&args.assignment) {
                found.push(format!("/courses/{id}/assignments/{}/submissions", assignment["id"]));
            }
        }
    }
    let name = &args.assignment;
    let choices = open.concat();
    match &found[..] {
        [only] => Ok(only.clone()),
        [] if open.is_empty() => Err(refused(
            "none of your courses has an open assignment; join the course in a browser first",
        )),
        [] => Err(refused(format!("there is no open assignment {name}. Choose one of:{choices}"))),
        _ => Err(refused(format!("several of your courses have {name}. Choose one of:{choices}"))),
    }
}
