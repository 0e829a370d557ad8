//! `lockgrade assignments`.

use std::process::ExitCode;

use lockgrade_assignments::Assignment;
use serde_json::{Value, json};

use super::check::print;
use crate::format::Format;

#[derive(clap::Args)]
pub struct Args {
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let all = Assignment::built_ins();
    print(&match args.format {
        Format::Json => serde_json::to_string_pretty(&Value::from_iter(all.iter().map(entry)))?,
        Format::Text => {
            let width = all.iter().map(|assignment| assignment.name().len()).max().unwrap_or(0);
            let line = |one: &Assignment| format!("{:width$}  {}", one.name(), one.summary());
            all.iter().map(line).collect::<Vec<_>>().join("\n")
        }
    })?;
    Ok(ExitCode::SUCCESS)
}

fn entry(assignment: &Assignment) -> Value {
    let item = |(title, points): (String, f64)| json!({ "title": title, "max_points": points });
    json!({
        "name": assignment.name(),
        "title": assignment.title(),
        "summary": assignment.summary(),
        "version": assignment.version(),
        "max_score": assignment.max_score(),
        "max_threads": assignment.threads(),
        "rubric": Value::from_iter(assignment.outline().into_iter().map(item)),
    })
}
