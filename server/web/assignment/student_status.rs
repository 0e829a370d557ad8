//! Where one student stands in one assignment, as they and the staff are shown it.

use sqlx::SqliteConnection;

use crate::course::adjustments::{self, Override};
use crate::course::assignments::Published;
use crate::course::grades::{self, Grade};
use crate::course::submissions::{self, Allowance, Attempt};
use crate::course::{Membership, Result};
use crate::ids::UserId;

pub struct StudentStatus {
    pub allowance: Allowance,
    pub attempts: Vec<Attempt>,
    pub grade: Grade,
    pub overridden: Option<Override>,
}

impl StudentStatus {
    pub async fn load(
        conn: &mut SqliteConnection,
        viewer: &Membership,
        assignment: &Published,
        user_id: UserId,
    ) -> Result<Self> {
        let attempts = submissions::attempts(conn, viewer, assignment, user_id).await?;
        let grade = grades::by_assignment(conn, viewer, user_id).await?.remove(&assignment.id());
        Ok(Self {
            attempts,
            grade: grade.unwrap_or_default(),
            allowance: Allowance::load(conn, assignment, user_id).await?,
            overridden: adjustments::find_override(conn, assignment.id(), user_id).await?,
        })
    }

    pub fn counts(&self, attempt: &Attempt) -> bool {
        !self.grade.overridden && self.grade.submission_id() == Some(attempt.id())
    }
}
