//! `lockgrade serve`.

use std::process::ExitCode;

use crate::ops::{self, ServeOptions, Service};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: ServeOptions,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    ops::runtime()?.block_on(async { Service::open(&args.options).await?.run().await })?;
    Ok(ExitCode::SUCCESS)
}
