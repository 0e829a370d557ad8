//! Results kept on disk, so that a run that was interrupted picks up where it stopped.

use std::fs::{self, DirBuilder};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use lockgrade_assignments::{Assignment, Report};
use lockgrade_sandbox::{Refusal, Submission};
use sha2::{Digest, Sha256};

use crate::grading::GRADER_VERSION;

/// Part of every key, so results in an older format are simply not found.
const FORMAT: &str = "1";
const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);
const PREFIX: &str = "result-";

pub(crate) struct SavedResults {
    folder: PathBuf,
    /// Has taken in all that a result depends on, apart from the submission.
    grader: Sha256,
}

impl SavedResults {
    /// In the user's cache folder.
    pub fn default_folder() -> Option<PathBuf> {
        Some(super::user_folder("XDG_CACHE_HOME", ".cache")?.join("grade"))
    }

    /// `compiler` describes the toolchain. The program's size and date stand for builds that share a version.
    pub fn open(folder: &Path, assignment: &Assignment, compiler: &str) -> io::Result<Self> {
        // Reports quote students' source.
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        tempfile::tempfile_in(folder)?;
        let program = fs::metadata(std::env::current_exe()?)?;
        let build = format!("{} {:?}", program.len(), program.modified()?);
        let mut grader = Sha256::new();
        for part in [FORMAT, GRADER_VERSION, &build, compiler, assignment.version()] {
            absorb(&mut grader, part.as_bytes());
        }
        let saved = Self { folder: folder.to_owned(), grader };
        saved.forget_old()?;
        Ok(saved)
    }

    pub(super) fn path(&self, submission: &Submission) -> PathBuf {
        let mut key = self.grader.clone();
        for file in &submission.files {
            absorb(&mut key, file.name.as_bytes());
            absorb(&mut key, &file.bytes);
        }
        self.folder.join(format!("{PREFIX}{}.json", hex::encode(key.finalize())))
    }

    /// A damaged file counts as absent.
    pub(super) fn get(&self, submission: &Submission) -> Option<Result<Report, Refusal>> {
        serde_json::from_slice(&fs::read(self.path(submission)).ok()?).ok()
    }

    pub(super) fn put(
        &self,
        submission: &Submission,
        result: &Result<Report, Refusal>,
    ) -> io::Result<()> {
        let mut file = tempfile::Builder::new().prefix(PREFIX).tempfile_in(&self.folder)?;
        file.write_all(&serde_json::to_vec(result)?)?;
        file.persist(self.path(submission))?;
        Ok(())
    }

    fn forget_old(&self) -> io::Result<()> {
        for entry in fs::read_dir(&self.folder)?.flatten() {
            let age = entry
                .metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            if is_ours(&entry.file_name().to_string_lossy())
                && age.is_some_and(|age| age > KEPT_FOR)
            {
                // Another run may have got there first.
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(())
    }
}

/// The folder may be one that the instructor keeps other files in.
fn is_ours(name: &str) -> bool {
    let key = name.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(".json"));
    key.is_some_and(|key| key.len() == 2 * Sha256::output_size() && hex::decode(key).is_ok())
}

/// The length first, so that no two lists of parts hash alike.
fn absorb(hash: &mut Sha256, part: &[u8]) {
    hash.update((part.len() as u64).to_le_bytes());
    hash.update(part);
}
