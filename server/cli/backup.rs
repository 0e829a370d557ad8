//! `lockgrade backup`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::db::{DataDir, backup};
use crate::present::say;
use crate::runtime;

#[derive(clap::Args)]
pub struct Args {
    /// A new file, or a folder to get a dated one [default: backups/ in the data folder]
    target: Option<PathBuf>,
    #[command(flatten)]
    data: DataDir,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let file = runtime::start()?.block_on(async {
        runtime::survive_file_size_limit()?;
        backup::take(&args.data, args.target.as_deref()).await
    })?;
    say(file.to_string_lossy());
    Ok(ExitCode::SUCCESS)
}
