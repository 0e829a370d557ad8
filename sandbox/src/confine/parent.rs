//! The parent's side: start a grading child, wait for its reply, and clean up after it.

use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::Error;
use crate::limits::{MESSAGE_BYTES, MIB};

const FOLDER_PREFIX: &str = "lockgrade-child-";
/// Longer than any child may run.
const ABANDONED_AFTER: Duration = Duration::from_secs(6 * 3600);
const CANCEL_LATENCY: Duration = Duration::from_millis(20);
const COMPLAINT_BYTES: u64 = 2000;

/// Ends a running child from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `executable child` on a request, and blocks until it has replied or been ended.
///
/// Every way of not getting a reply is a [`Error::Fault`].
pub fn run_child(
    executable: &Path,
    request: &[u8],
    wall_clock: Duration,
    cancel: &Cancel,
) -> Result<Vec<u8>, Error> {
    if request.len() > MESSAGE_BYTES {
        return Err(Error::Fault(format!("the request is over {} MiB", MESSAGE_BYTES / MIB)));
    }
    let failed = |cause| Error::Fault(format!("cannot run the grading child: {cause}"));
    let folder = tempfile::Builder::new()
        .prefix(FOLDER_PREFIX)
        .permissions(std::fs::Permissions::from_mode(0o700))
        .tempdir()
        .map_err(failed)?;
    let mut child = Command::new(std::path::absolute(executable).map_err(failed)?)
        .arg("child")
        .env_clear()
        .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
        .env("TMPDIR", folder.path())
        .current_dir(folder.path())
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(failed)?;
    let (reply, complaint) = converse(&mut child, request, wall_clock, cancel);
    let status = child.wait().map_err(failed)?;
    match reply? {
        reply if reply.len() > MESSAGE_BYTES => {
            Err(Error::Fault(format!("the reply is over {} MiB", MESSAGE_BYTES / MIB)))
        }
        reply if status.success() => Ok(reply),
        _ => Err(Error::Fault(format!("the grading child ended with {status}: {complaint}"))),
    }
}

/// Returns the reply and the start of standard error, with the child's process group killed.
fn converse(
    child: &mut Child,
    request: &[u8],
    wall_clock: Duration,
    cancel: &Cancel,
) -> (Result<Vec<u8>, Error>, String) {
    let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
    let ((mut input, output), mut errors) = pipes.expect("all three streams are piped");
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            // A child that stops reading has died, and its exit status says why.
            let _ = input.write_all(&std::process::id().to_le_bytes());
            let _ = input.write_all(request);
            drop(input);
            let mut reply = Vec::new();
            let read = output.take(MESSAGE_BYTES as u64 + 1).read_to_end(&mut reply);
            let _ = sender.send(read.map(|_| reply).map_err(Error::fault));
        });
        let complaint = scope.spawn(move || {
            let mut start = Vec::new();
            let _ = errors.by_ref().take(COMPLAINT_BYTES).read_to_end(&mut start);
            let _ = std::io::copy(&mut errors, &mut std::io::sink());
            String::from_utf8_lossy(&start).trim().to_string()
        });
        let reply = await_reply(&receiver, wall_clock, cancel);
        // The child is not yet reaped, so the number is still its own. If it closed its output
        // by exiting, it keeps that exit status.
        let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
        (reply, complaint.join().unwrap_or_default())
    })
}

fn await_reply(
    receiver: &mpsc::Receiver<Result<Vec<u8>, Error>>,
    wall_clock: Duration,
    cancel: &Cancel,
) -> Result<Vec<u8>, Error> {
    let started = Instant::now();
    while !cancel.is_cancelled() {
        let Some(left) = wall_clock.checked_sub(started.elapsed()) else {
            return Err(Error::Fault(format!("grading was stopped after {wall_clock:?}")));
        };
        match receiver.recv_timeout(left.min(CANCEL_LATENCY)) {
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            received => return received.map_err(Error::fault)?,
        }
    }
    Err(Error::fault("grading was cancelled"))
}

/// Removes the old temporary folders of parents that were killed. For a service's start-up.
pub fn remove_abandoned_folders() {
    let me = rustix::process::geteuid().as_raw();
    for entry in std::fs::read_dir(std::env::temp_dir()).into_iter().flatten().flatten() {
        let is_abandoned = |metadata: std::fs::Metadata| {
            let age = metadata.modified().ok().and_then(|time| time.elapsed().ok());
            metadata.is_dir() && metadata.uid() == me && age > Some(ABANDONED_AFTER)
        };
        if entry.file_name().to_string_lossy().starts_with(FOLDER_PREFIX)
            && entry.metadata().is_ok_and(is_abandoned)
        {
            // Whatever stays is tried again at the next start.
            let _ = std::fs::remove_dir_all(entry.path());
        }
    }
}
