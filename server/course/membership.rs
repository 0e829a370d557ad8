//! Who someone is in a course.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;

use super::{Course, Result, User, accounts, courses};
use crate::ids::{CourseId, UserId};

/// In order of authority.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, sqlx::Type,
)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Role {
    Student,
    Ta,
    Instructor,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Student, Self::Ta, Self::Instructor];

    pub fn id(self) -> &'static str {
        match self {
            Self::Student => "student",
            Self::Ta => "ta",
            Self::Instructor => "instructor",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Student => "Student",
            Self::Ta => "TA",
            Self::Instructor => "Instructor",
        }
    }

    /// The role that gives `user_id` rights in the course, if any does.
    pub async fn of(
        conn: &mut SqliteConnection,
        user_id: impl Into<UserId>,
        course_id: impl Into<CourseId>,
    ) -> Result<Option<Self>> {
        let user_id = user_id.into();
        let course_id = course_id.into();
        let query = sqlx::query_scalar(
            "SELECT role FROM enrolments WHERE course_id = ? AND user_id = ? AND status = 'active'",
        );
        Ok(query.bind(course_id).bind(user_id).fetch_optional(conn).await?)
    }
}

/// Proof that a user is an active member of a course.
#[derive(Clone, Debug)]
pub struct Membership {
    pub user: User,
    pub course: Course,
    pub role: Role,
}

impl Membership {
    pub async fn load(
        conn: &mut SqliteConnection,
        user_id: impl Into<UserId>,
        course_id: impl Into<CourseId>,
    ) -> Result<Option<Self>> {
        let user_id = user_id.into();
        let course_id = course_id.into();
        let Some(role) = Role::of(conn, user_id, course_id).await? else { return Ok(None) };
        let user = accounts::get(conn, user_id).await?.user;
        Ok(Some(Self { user, course: courses::get(conn, course_id).await?, role }))
    }

    pub fn is_staff(&self) -> bool {
        self.role >= Role::Ta
    }

    pub fn is_instructor(&self) -> bool {
        self.role == Role::Instructor
    }

    /// Writes to the audit log in this member's name.
    pub async fn log(&self, conn: &mut SqliteConnection, action: &str, detail: &str) -> Result<()> {
        super::audit::append(conn, self.course.id(), Some(self.user.id()), action, detail).await
    }
}
