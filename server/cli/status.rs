//! `lockgrade status`.

use std::process::ExitCode;

use crate::ops::{self, DataDir, say};

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: DataDir,
    #[arg(long, default_value = "text")]
    format: Format,
}

/// `submissions` is the sum of `graded`, `pending`, `faults` and `cancelled`.
#[derive(serde::Serialize, sqlx::FromRow)]
struct Status {
    submissions: i64,
    /// Those with an answer, be it a score or a refusal.
    graded: i64,
    pending: i64,
    faults: i64,
    cancelled: i64,
    refused: i64,
    regrades_pending: i64,
    regrade_faults: i64,
}

const QUERY: &str = "
    SELECT count(*) AS submissions,
           count(result_id) AS graded,
           count(*) FILTER (WHERE state = 'pending') AS pending,
           count(*) FILTER (WHERE state = 'fault') AS faults,
           count(*) FILTER (WHERE state = 'cancelled') AS cancelled,
           count(*) FILTER (WHERE state = 'refused') AS refused,
           (SELECT count(*) FROM jobs WHERE lane = 1 AND state IN ('queued', 'running'))
               AS regrades_pending,
           (SELECT count(*) FROM jobs WHERE lane = 1 AND state = 'set_aside') AS regrade_faults
    FROM submissions";

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let status: Status = ops::runtime()?.block_on(async {
        let db = args.data.open_existing().await?;
        let status = sqlx::query_as(QUERY).fetch_one(db.read()).await;
        db.close().await;
        anyhow::Ok(status?)
    })?;
    match args.format {
        Format::Json => say(serde_json::to_string(&status)?),
        Format::Text => print(&status),
    }
    Ok(ExitCode::SUCCESS)
}

fn print(status: &Status) {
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
