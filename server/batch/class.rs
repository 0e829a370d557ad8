//! Everyone's work in one folder or zip.

use std::path::Path;

use lockgrade_sandbox::limits::SUBMISSION_BYTES;
use lockgrade_sandbox::{Error, Refusal, Submission};
use lockgrade_text::quantity;

use super::archive::{Archive, Place};
use super::layout::{self, Layout, Sorted, Work};
use crate::error::refusal;
use crate::lms::directory::{Directory, Unmatched};

const LISTED_NAMES: usize = 5;

pub(crate) struct Class {
    pub layout: Layout,
    /// In the order of their labels.
    pub works: Vec<Work>,
    ignored: Vec<String>,
    archive: Archive,
}

impl Class {
    /// Reads only the names of the files. `layout` overrules what they suggest.
    pub fn open(path: &Path, layout: Option<Layout>) -> Result<Self, Refusal> {
        let (archive, entries) = Archive::open(path)?;
        let Sorted { layout, works, ignored } = layout::sort(entries, &archive, layout);
        if works.is_empty() {
            return Err(refusal(
                "there are no submissions in it; give a folder or zip with a file, folder or zip for each student",
            ));
        }
        Ok(Self { layout, works, ignored, archive })
    }

    /// What was found, for the instructor to check.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = vec![format!(
            "Found {} in {}.",
            quantity(self.works.len() as i64, "submission"),
            self.layout.description()
        )];
        if !self.ignored.is_empty() {
            let more = if self.ignored.len() > LISTED_NAMES { " and more" } else { "" };
            let names = self.ignored[..self.ignored.len().min(LISTED_NAMES)].join(", ");
            remarks.push(format!("Left out as nobody's work: {names}{more}."));
        }
        if let [only] = &self.works[..]
            && let [(name, _)] = &only.files[..]
            && name.to_lowercase().ends_with(".zip")
        {
            remarks.push(format!("{name} is taken for one student's work. If it holds the whole class, give that zip itself."));
        }
        remarks
    }

    /// Finds each student in the directory, and takes their name and ids from there.
    pub fn identify(&mut self, directory: &Directory) -> Vec<Result<usize, Unmatched>> {
        let places = directory.assign(self.works.iter().map(|work| &work.person));
        for (work, place) in self.works.iter_mut().zip(&places) {
            if let Ok(place) = place {
                work.person = directory.person(*place).or(&work.person);
            }
        }
        places
    }

    /// Counts what comes out, since the sizes that a zip declares may lie.
    pub fn is_larger_than(&self, bytes: usize) -> bool {
        let size = |work| {
            self.load(work)
                .map_or(0, |loaded| loaded.files.iter().map(|file| file.bytes.len()).sum())
        };
        self.works.iter().map(size).try_fold(bytes, usize::checked_sub).is_none()
    }

    /// Reads one student's files. If the disk or the class's zip fails, that is a fault and no zero.
    pub fn load(&self, work: &Work) -> Result<Submission, Error> {
        let read = |(name, place): &&(String, Place), limit: usize| {
            let advice = "check that it may be read, or download the class again";
            self.archive
                .read(place, limit)
                .map_err(|cause| Error::fault(format!("cannot read {name}: {cause}; {advice}")))
        };
        for (_, place) in &work.files {
            match place {
                Place::Unusable(reason) => return Err(Error::refused(reason)),
                Place::Unlisted(cause) => return Err(Error::fault(cause)),
                _ => {}
            }
        }
        let mut submission = match &work.files[..] {
            [only] => Submission::single(&only.0, read(&only, SUBMISSION_BYTES + 1)?),
            files => {
                Submission::gather(files.iter().map(|file| (file.0.clone(), file)).collect(), read)?
            }
        };
        match &submission.files[..] {
            [] => {
                return Err(Error::refused(
                    "there is no file to grade; hand in the lock's source or a .wasm module",
                ));
            }
            [only] if only.bytes.len() > SUBMISSION_BYTES => {
                let most = SUBMISSION_BYTES >> 20;
                return Err(Error::refused(format!(
                    "{} is larger than {most} MiB; hand in only the lock",
                    only.name
                )));
            }
            _ => {}
        }
        if self.layout == Layout::Canvas {
            layout::restore_included_names(&mut submission.files);
        }
        Ok(submission)
    }
}
