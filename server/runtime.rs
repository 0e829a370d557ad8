//! The async runtime of a command, and the signals that it handles.

use rustix::process::Signal;
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

/// What a shell reports for a command that was interrupted.
const INTERRUPTED: i32 = 130;

/// The runtime for a command that needs one.
pub(crate) fn start() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread().enable_all().build()
}

/// Cancelled by SIGTERM or Ctrl-C. A second Ctrl-C ends the process, which loses nothing.
pub(crate) fn stop_token() -> std::io::Result<CancellationToken> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let stop = CancellationToken::new();
    let token = stop.clone();
    tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => tracing::info!("finishing the work in hand"),
            _ = interrupt.recv() => {
                tracing::warn!("finishing the work in hand; Ctrl-C again stops at once");
            }
        }
        stop.cancel();
        interrupt.recv().await;
        std::process::exit(INTERRUPTED);
    });
    Ok(token)
}

/// Makes a write past `ulimit -f` fail as on a full disk, instead of killing the process.
pub(crate) fn survive_file_size_limit() -> std::io::Result<()> {
    signal(SignalKind::from_raw(Signal::XFSZ.as_raw())).map(drop)
}
