//! The one way in which a request reaches a submission and its report.

use lockgrade_assignments::Report;
use sqlx::SqliteConnection;

use super::assignments::{self, Published};
use super::submissions::{self, Attempt};
use super::{Error, Membership, Result, results};
use crate::ids::{AssignmentId, SubmissionId, UserId};

#[derive(Clone, Debug)]
pub struct SubmissionView {
    pub submission: Attempt,
    pub assignment: Published,
    /// Without the hidden scenarios, unless the viewer may see them.
    pub report: Option<Report>,
    pub refusal: Option<String>,
}

impl SubmissionView {
    /// Staff of its course and its author may see a submission. For all others it does not exist.
    pub async fn load(
        conn: &mut SqliteConnection,
        viewer_id: impl Into<UserId>,
        submission_id: impl Into<SubmissionId>,
    ) -> Result<(Membership, Self)> {
        let viewer_id = viewer_id.into();
        let submission_id = submission_id.into();
        let query = sqlx::query_as("SELECT assignment_id, user_id FROM submissions WHERE id = ?");
        let found = query.bind(submission_id).fetch_optional(&mut *conn).await?;
        let (assignment_id, author_id): (AssignmentId, UserId) = found.ok_or(Error::NotFound)?;
        let assignment = assignments::get(conn, assignment_id).await?;
        let viewer = Membership::load(conn, viewer_id, assignment.course_id()).await?;
        let viewer = viewer.ok_or(Error::NotFound)?;
        let attempts = submissions::attempts(conn, &viewer, &assignment, author_id).await?;
        let submission = attempts.into_iter().find(|attempt| attempt.id() == submission_id);
        let submission = submission.ok_or(Error::NotFound)?;
        let mut report = None;
        let mut refusal = None;
        if let Some(result_id) = submission.result_id() {
            match results::outcome(conn, result_id).await? {
                Ok(whole) if assignment.shows_hidden_to(&viewer) => report = Some(whole),
                Ok(whole) => report = Some(whole.without_hidden()),
                Err(refused) => refusal = Some(refused.message),
            }
        }
        Ok((viewer, Self { submission, assignment, report, refusal }))
    }

    pub fn url(&self) -> String {
        format!("/submissions/{}", self.submission.id())
    }
}
