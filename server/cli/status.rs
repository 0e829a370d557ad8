//! `lockgrade status`.

use std::process::ExitCode;

use crate::db::DataDir;
use crate::format::Format;
use crate::present::say;
use crate::queue::counts::{self, Totals};
use crate::runtime;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: DataDir,
    #[arg(long, default_value = "text")]
    format: Format,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let status = runtime::start()?.block_on(async {
        let db = args.data.open_existing().await?;
        let status = counts::totals(db.read()).await;
        db.close().await;
        anyhow::Ok(status?)
    })?;
    match args.format {
        Format::Json => say(serde_json::to_string(&status)?),
        Format::Text => print(&status),
    }
    Ok(ExitCode::SUCCESS)
}

fn print(status: &Totals) {
    let usual = [
        (status.submissions, "submissions"),
        (status.graded, "graded"),
        (status.pending, "pending"),
        (status.faults, "faults"),
    ];
    let rare = [
        (status.cancelled, "cancelled by staff"),
        (status.refused, "of the graded were refused as unusable"),
        (status.regrades_pending, "pending in regrades"),
        (status.regrade_faults, "faults in regrades"),
    ];
    for (count, what) in usual.into_iter().chain(rare.into_iter().filter(|&(count, _)| count > 0)) {
        say(format!("{count:>7}  {what}"));
    }
    if status.faults + status.regrade_faults > 0 {
        say("\nA fault is ours and is not a score. Staff retry it on the course's Queue page.");
    }
}
