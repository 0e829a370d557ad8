//! `lockgrade serve`.

use std::process::ExitCode;

use crate::runtime;
use crate::serve::{ServeOptions, Service};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: ServeOptions,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    runtime::start()?.block_on(async { Service::open(&args.options).await?.run().await })?;
    Ok(ExitCode::SUCCESS)
}
