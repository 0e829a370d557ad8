//! Courses and their settings.

use lockgrade_text::quantity;
use sqlx::SqliteConnection;

use super::calendar::Calendar;
use super::people::{self, Details, Status};
use super::{Error, Membership, Result, Role, User, audit, grades, secret, text};
use crate::db::now;
use crate::ids::{CourseId, UserId, id_accessors};

#[derive(Clone, Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Course {
    pub id: i64,
    pub title: String,
    #[sqlx(rename = "time_zone", try_from = "String")]
    pub calendar: Calendar,
    pub join_code: Option<String>,
    /// Each student's allowance for the whole course.
    pub grace_days: i64,
}

id_accessors!(Course { id: CourseId });

impl Course {
    pub fn url(&self) -> String {
        format!("/courses/{}", self.id())
    }
}

#[derive(Debug, sqlx::FromRow)]
pub struct Enrolled {
    #[sqlx(flatten)]
    pub course: Course,
    pub role: Role,
}

pub async fn get(conn: &mut SqliteConnection, id: impl Into<CourseId>) -> Result<Course> {
    let id = id.into();
    let query = sqlx::query_as("SELECT * FROM courses WHERE id = ?");
    query.bind(id).fetch_optional(conn).await?.ok_or(Error::NotFound)
}

/// The courses in which the user is active, the newest first.
pub async fn of_user(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
) -> Result<Vec<Enrolled>> {
    let user_id = user_id.into();
    let query = sqlx::query_as(
        "SELECT c.*, e.role FROM enrolments e JOIN courses c ON c.id = e.course_id
         WHERE e.user_id = ? AND e.status = 'active' ORDER BY c.id DESC",
    );
    Ok(query.bind(user_id).fetch_all(conn).await?)
}

pub async fn create(
    conn: &mut SqliteConnection,
    instructor: &User,
    title: &str,
    time_zone: &str,
) -> Result<Course> {
    let title = text::line("The course's title", title)?;
    // Courses cannot be removed, so a double click must not make two.
    if of_user(conn, instructor.id()).await?.iter().any(|known| known.course.title == title) {
        return Err(Error::Rejected(format!(
            "You have a course called \"{title}\" already. For another, add its term to the title."
        )));
    }
    let course: Course = sqlx::query_as(
        "INSERT INTO courses (title, time_zone, join_code, created_at) VALUES (?, ?, ?, ?)
         RETURNING *",
    )
    .bind(&title)
    .bind(Calendar::try_from(time_zone.to_owned())?.name())
    .bind(secret::code()?)
    .bind(now())
    .fetch_one(&mut *conn)
    .await?;
    people::admit(conn, course.id(), instructor, Role::Instructor).await?;
    audit::append(conn, course.id(), Some(instructor.id()), "Created the course", &title).await?;
    Ok(course)
}

pub async fn update(
    conn: &mut SqliteConnection,
    by: &Membership,
    title: &str,
    time_zone: &str,
    grace_days: i64,
) -> Result<()> {
    let title = text::line("The course's title", title)?;
    let calendar = Calendar::try_from(time_zone.to_owned())?;
    sqlx::query("UPDATE courses SET title = ?, time_zone = ?, grace_days = ? WHERE id = ?")
        .bind(&title)
        .bind(calendar.name())
        .bind(grace_days)
        .bind(by.course.id())
        .execute(&mut *conn)
        .await?;
    // Uploads wait while every grade is worked out again, so a new title alone does not do it.
    if (calendar.name(), grace_days) != (by.course.calendar.name(), by.course.grace_days) {
        grades::refresh_course(conn, by.course.id()).await?;
    }
    let grace = quantity(grace_days, "grace day");
    by.log(conn, "Changed the course", &format!("{title}; {}; {grace}", calendar.name())).await
}

/// Replaces the join code, or removes it so that only invitations admit anyone.
pub async fn set_joinable(conn: &mut SqliteConnection, by: &Membership, open: bool) -> Result<()> {
    sqlx::query("UPDATE courses SET join_code = ? WHERE id = ?")
        .bind(open.then(secret::code).transpose()?)
        .bind(by.course.id())
        .execute(&mut *conn)
        .await?;
    by.log(conn, if open { "Made a new join code" } else { "Removed the join code" }, "").await
}

/// Case, spaces and dashes in the code do not matter.
pub async fn with_code(conn: &mut SqliteConnection, typed: &str) -> Result<Course> {
    let code = typed.replace(|c: char| !c.is_alphanumeric(), "").to_uppercase();
    let query = sqlx::query_as("SELECT * FROM courses WHERE replace(join_code, '-', '') = ?");
    let course = query.bind(code).fetch_optional(conn).await?;
    course.ok_or_else(|| Error::rejected("No course has that code. Check it with your instructor."))
}

/// Admits someone who knows the course's code.
pub async fn join(conn: &mut SqliteConnection, course: &Course, user: &User) -> Result<()> {
    match people::find(conn, course.id(), user.id()).await?.map(|person| person.status) {
        None => {
            people::invite(conn, course.id(), &user.username, &Details::of(user)).await?;
            people::set_status(conn, course.id(), user.id(), Status::Active).await
        }
        Some(Status::Active) => Ok(()),
        // The whole class knows the code, so it must not claim one person's place on the roster.
        Some(Status::Invited) => Err(Error::rejected(
            "You are on this course's roster. Ask its staff for your invitation link.",
        )),
        Some(Status::Dropped) => {
            Err(Error::rejected("You were removed from this course. Ask its staff to restore you."))
        }
    }
}
