//! Whether this machine is fit to grade.

use std::io::Write;
use std::path::Path;

use anyhow::Context;
use lockgrade_assignments::Assignment;
use lockgrade_sandbox::confine::{probe_compiler, probe_confinement, probe_library, probe_rust};

use crate::db::upgrade::{self, SchemaAge};
use crate::db::{DataDir, MIGRATOR, free_bytes, snapshot};
use crate::grading::{Grader, Job, submission_of};
use crate::queue::nats::{Broker, NatsOptions};

/// Room for a deadline night's uploads.
const ENOUGH_BYTES: u64 = 256 << 20;

#[derive(serde::Serialize)]
pub(crate) struct Finding {
    pub name: &'static str,
    pub ok: bool,
    pub detail: String,
}

impl Finding {
    fn new(name: &'static str, result: anyhow::Result<String>) -> Self {
        Self {
            name,
            ok: result.is_ok(),
            detail: result.unwrap_or_else(|error| format!("{error:#}")),
        }
    }
}

/// Changes nothing: it makes no data folder, and upgrades no database.
pub(crate) async fn examine(data: &DataDir, nats: &NatsOptions) -> Vec<Finding> {
    let mut findings = vec![
        Finding::new("compiler", compilers()),
        Finding::new("confinement", probe_confinement().map_err(anyhow::Error::msg)),
        Finding::new("grading", grade_a_reference()),
        Finding::new("disk", room_for(data)),
        Finding::new("scratch", room_in(&std::env::temp_dir(), ENOUGH_BYTES)),
        Finding::new("database", database(data).await),
    ];
    if nats.is_given() {
        let connected = Broker::connect(nats).await.map(|_| "JetStream answers".to_owned());
        findings.push(Finding::new("queue", connected));
    }
    findings
}

/// A course in C needs neither libc++ nor rustc, so their lack is told but is no failure.
fn compilers() -> anyhow::Result<String> {
    let clang = probe_compiler().map_err(anyhow::Error::msg)?;
    let [library, rust] =
        [probe_library(), probe_rust()].map(|probe| probe.unwrap_or_else(|lack| lack));
    Ok(format!("{clang}; {library}; {rust}"))
}

fn grade_a_reference() -> anyhow::Result<String> {
    let assignment = Assignment::find(Path::new("spinlock"))?;
    let reference = submission_of(assignment.staff_only().reference());
    let report = Grader::current()?.grade(&Job::new(reference, assignment))?;
    anyhow::ensure!(report.passed(), "a right lock failed; this compiler's code may not suit us");
    Ok("compiled a spinlock in a child process, and it passed".into())
}

/// An upgrade begins with a copy of the database, so there must be room for one.
fn room_for(data: &DataDir) -> anyhow::Result<String> {
    let size = data.database().metadata().map_or(0, |file| file.len());
    let path = std::path::absolute(data.path())?;
    let nearest = path.ancestors().find(|folder| folder.exists()).unwrap_or(&path);
    room_in(nearest, ENOUGH_BYTES + size)
}

fn room_in(folder: &Path, needed: u64) -> anyhow::Result<String> {
    let shown = folder.display();
    let write = || {
        let mut file = tempfile::tempfile_in(folder)?;
        file.write_all(&[0; 4096])?;
        file.sync_all()
    };
    write().with_context(|| format!("this user must be able to write in {shown}"))?;
    let free = free_bytes(folder)? >> 20;
    let needed = needed >> 20;
    anyhow::ensure!(free >= needed, "only {free} MiB free in {shown}; make room for {needed} MiB");
    Ok(format!("{free} MiB free in {shown}"))
}

async fn database(data: &DataDir) -> anyhow::Result<String> {
    let file = data.database();
    let state = match upgrade::schema_age(&file, &MIGRATOR).await? {
        SchemaAge::Blank => {
            return Ok(format!("none yet; `lockgrade serve` creates {}", file.display()));
        }
        SchemaAge::Older => "; `lockgrade serve` will back it up and upgrade it",
        SchemaAge::Current => " and up to date",
    };
    let advice = || format!("{} is damaged, so restore a backup", file.display());
    snapshot::verify(&file).await.with_context(advice)?;
    Ok(format!("{} is intact{state}", file.display()))
}
