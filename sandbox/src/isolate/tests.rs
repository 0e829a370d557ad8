//! The filters, tried on spare threads and on ordinary programs.

use std::os::unix::net::UnixDatagram;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use super::{Tool, ToolOutput, calls};

fn shell(script: &str) -> ToolOutput {
    shell_with(false, script)
}

fn shell_with(has_threads: bool, script: &str) -> ToolOutput {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new("/bin/sh");
    command.args(["-c", script]).current_dir(folder.path());
    let toolchain = ["/bin", "/lib", "/lib64", "/usr"].map(PathBuf::from);
    let cpu = Duration::from_secs(1);
    Tool { command, toolchain: &toolchain, folder: folder.path(), cpu, has_threads }.run().unwrap()
}

#[test]
fn a_tool_uses_its_own_folder_and_no_other() {
    assert_eq!(shell("echo own > file; read text < file; echo $text").messages, "own\n");
    let outside = tempfile::NamedTempFile::new().unwrap();
    for redirection in ["<", ">"] {
        let output = shell(&format!("true {redirection} {}", outside.path().display()));
        assert!(output.messages.contains("Permission denied"), "{}", output.messages);
    }
}

#[test]
fn a_tool_cannot_start_a_process_or_outrun_its_time() {
    assert!(shell("(echo started)").messages.contains("fork"));
    assert!(shell_with(true, "(echo started)").messages.contains("fork"));
    assert_eq!(shell("while :; do :; done").status.code(), None);
}

#[test]
fn no_filter_allows_a_socket() {
    for filter in [calls::for_child(), calls::for_compiler(false), calls::for_compiler(true)]
        .map(Result::unwrap)
    {
        let trial = std::thread::spawn(move || {
            assert!(UnixDatagram::unbound().is_ok() && calls::enforce(&filter));
            let tcp = std::net::TcpListener::bind("127.0.0.1:0");
            [UnixDatagram::unbound().err(), tcp.err()].map(|cause| cause?.raw_os_error())
        });
        assert_eq!(trial.join().unwrap(), [Some(libc::ENOSYS); 2]);
    }
}
