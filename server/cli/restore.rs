//! `lockgrade restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::db::{DataDir, backup};
use crate::present::say;
use crate::runtime;

#[derive(clap::Args)]
pub struct Args {
    /// A file that `lockgrade backup` wrote
    backup: PathBuf,
    #[command(flatten)]
    data: DataDir,
    /// If there is a database already, move it into backups/ and go on
    #[arg(long)]
    replace: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let restore = backup::restore(&args.data, &args.backup, args.replace);
    if let Some(folder) = runtime::start()?.block_on(restore)? {
        say(format!("The former database is in {}", folder.display()));
    }
    say(format!("Restored {} to {}", args.backup.display(), args.data.database().display()));
    Ok(ExitCode::SUCCESS)
}
