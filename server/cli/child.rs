//! `lockgrade child`: the confined process that does one task for its parent.

use std::process::ExitCode;

use lockgrade_sandbox::confine;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<ExitCode> {
    confine::answer_parent(crate::grading::dispatch)?;
    Ok(ExitCode::SUCCESS)
}
