//! The server on a disk that really fills up. Making such a disk takes a mount namespace.

use std::process::Command;

use libtest_mimic::{Completion, Trial};

use crate::ops::no_room::assert_upload_is_refused_but_pages_work;
use crate::ops::process::until;
use crate::ops::site::{Site, right_lock};

pub fn test() -> Trial {
    Trial::ignorable_test("full_disk::refuses_uploads_and_harms_nothing", || {
        if let Err(cause) = try_to_mount() {
            return Ok(Completion::ignored_with(format!("cannot mount a small disk: {cause}")));
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(refuses_uploads_and_harms_nothing());
        Ok(Completion::Completed)
    })
}

fn unshare() -> Command {
    let mut command = Command::new("unshare");
    command.args(["--user", "--map-root-user", "--mount"]);
    command
}

fn try_to_mount() -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    let probe = unshare().args(["mount", "-t", "tmpfs", "none"]).arg(folder.path()).output();
    match probe {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => Err(String::from_utf8_lossy(&output.stderr).trim().to_owned()),
        Err(error) => Err(format!("unshare: {error}")),
    }
}

async fn refuses_uploads_and_harms_nothing() {
    let site = Site::new().await;
    // The server sees a small disk of its own, with a copy of the database, on its data folder.
    std::fs::copy(site.data.database(), site.path("seed.db")).unwrap();
    let script =
        r#"mount -t tmpfs -o size=4m none data && cp seed.db data/lockgrade.db && exec "$@""#;
    let serve = site.serve_command(&[]);
    let mut command = unshare();
    command.current_dir(site.root.path()).args(["sh", "-c", script, "sh"]);
    let server = site.start(command.arg(serve.get_program()).args(serve.get_args())).await;
    let disk = format!("/proc/{}/root{}", server.process.pid(), site.data.path().display());
    let graded = async |count: u32| {
        let line = format!("lockgrade_job_tries_total{{ending=\"graded\"}} {count}\n");
        let look = async || server.instructor.get("/metrics").await.body.find(&line);
        until(&line, look).await;
    };

    let first = server.students[0].submit(&site.assignment, &right_lock("first")).await;
    graded(1).await;
    let filler = format!("{disk}/filler");
    let full = std::fs::write(&filler, vec![1; 4 << 20]).unwrap_err();
    assert_eq!(full.kind(), std::io::ErrorKind::StorageFull);
    assert_upload_is_refused_but_pages_work(&site, &server, first).await;

    std::fs::remove_file(filler).unwrap();
    server.students[1].submit(&site.assignment, &right_lock("second")).await;
    graded(2).await;
    for name in ["lockgrade.db", "lockgrade.db-wal"] {
        std::fs::copy(format!("{disk}/{name}"), site.data.path().join(name)).unwrap();
    }
    site.assert_all_graded_once().await;
    assert_eq!(site.count("submissions").await, 2);
}
