//! The grading child's side: confine itself, then answer one request.

use std::io::{Read, Write};
use std::path::Path;

use rustix::process::Resource;

use crate::compile::Toolchain;
use crate::isolate::{calls, cap, die_with_parent, drop_privileges, files};
use crate::{Error, limits};

/// The whole of the `child` subcommand: confines this process, then answers one request.
///
/// Call it before starting any thread, because only later threads inherit the confinement.
pub fn answer_parent(answer: impl FnOnce(&[u8]) -> Vec<u8>) -> Result<(), Error> {
    let failed = |cause| Error::Fault(format!("the grading child failed: {cause}"));
    let request = confine_and_read().map_err(failed)?;
    let reply = answer(&request);
    let mut output = std::io::stdout().lock();
    output.write_all(&reply).and_then(|()| output.flush()).map_err(failed)
}

fn confine_and_read() -> std::io::Result<Vec<u8>> {
    let mut input = std::io::stdin().lock();
    let mut parent = [0; 4];
    input.read_exact(&mut parent)?;

    cap(Resource::Core, 0)?;
    cap(Resource::Cpu, limits::CHILD_CPU.as_secs())?;
    // Not the address space, of which wasmtime reserves far more than it uses.
    cap(Resource::Data, limits::CHILD_MEMORY_BYTES as u64)?;
    cap(Resource::Fsize, limits::CHILD_FILE_BYTES as u64)?;
    cap(Resource::Nofile, limits::CHILD_OPEN_FILES as u64)?;
    cap(Resource::Nproc, limits::CHILD_PROCESSES as u64)?;
    let toolchain = Toolchain::find().map(|found| found.readable()).unwrap_or_default();
    let rules = files::rules(&toolchain, &[Path::new("."), Path::new("/dev/null")]);
    drop_privileges()?;
    die_with_parent(u32::from_le_bytes(parent))?;
    files::enforce(rules.map_err(std::io::Error::other)?)?;
    calls::enforce(&calls::for_child().map_err(std::io::Error::other)?);

    let mut request = Vec::new();
    input.take(limits::MESSAGE_BYTES as u64).read_to_end(&mut request)?;
    Ok(request)
}
