//! `lockgrade doctor`.

use std::process::ExitCode;

use crate::db::DataDir;
use crate::format::Format;
use crate::present::say;
use crate::queue::nats::NatsOptions;
use crate::runtime;
use crate::serve::doctor;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: DataDir,
    #[arg(long, default_value = "text")]
    format: Format,
    #[command(flatten)]
    nats: NatsOptions,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let findings = runtime::start()?.block_on(doctor::examine(&args.data, &args.nats));
    let ok = findings.iter().all(|finding| finding.ok);
    match args.format {
        Format::Json => say(serde_json::json!({ "ok": ok, "checks": findings }).to_string()),
        Format::Text => {
            for finding in &findings {
                let mark = if finding.ok { "ok" } else { "FAIL" };
                say(format!("{mark:<5} {:<12} {}", finding.name, finding.detail));
            }
        }
    }
    Ok(if ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
