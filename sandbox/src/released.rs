//! Names that a release made public and that have moved since. Each stays reachable at its old
//! path, through a glob import in the module that used to define it.

pub(crate) mod compile {
    use crate::compile::Options;
    use crate::{Error, Submission, build};

    #[deprecated(note = "use `build::Built`")]
    pub type Built = build::Built;

    #[deprecated(note = "use `build::as_mutex`")]
    pub fn build(submission: &Submission, options: &Options) -> Result<build::Built, Error> {
        build::as_mutex(submission, options)
    }
}
