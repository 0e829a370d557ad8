//! `lockgrade worker`.

use std::process::ExitCode;

use lockgrade_sandbox::confine::{probe_compiler, remove_abandoned_folders};

use crate::error::refused;
use crate::grading::GRADER_VERSION;
use crate::present::say;
use crate::queue::nats::{Broker, NatsOptions, Worker};
use crate::runtime;
use crate::serve::{GraderOptions, LogOptions};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    nats: NatsOptions,
    #[command(flatten)]
    graders: GraderOptions,
    #[command(flatten)]
    logs: LogOptions,
}

pub fn run(Args { nats, graders, logs }: Args) -> anyhow::Result<ExitCode> {
    logs.start()?;
    let slots = graders.workers();
    if slots == 0 {
        return Err(refused("a worker needs --workers 1 or more"));
    }
    // Any job may be source, and a worker that could not build it would only spend its tries.
    let fit = probe_compiler().and_then(|_| graders.confinement());
    fit.map_err(|reason| refused(format!("this machine cannot grade source: {reason}")))?;
    remove_abandoned_folders();
    runtime::start()?.block_on(async {
        let broker = Broker::connect(&nats).await?;
        let stop = runtime::stop_token()?;
        let worker = Worker { broker, local: graders.local()?, stop, drain: graders.drain() };
        say(format!("Waiting for jobs: grader {GRADER_VERSION}, {slots} at a time"));
        worker.run(slots).await;
        Ok(ExitCode::SUCCESS)
    })
}
