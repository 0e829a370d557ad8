//! The people of a course.

use serde::{Deserialize, Serialize};
use sqlx::SqliteConnection;

use super::{Error, Result, Role, User, accounts, text};
use crate::ids::{CourseId, SectionId, UserId, id_accessors};
#[allow(deprecated)]
pub use crate::released::people::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(rename_all = "lowercase")]
pub enum Status {
    /// On the roster: graded and exported, but without rights until they open their invitation.
    Invited,
    Active,
    /// Without rights, and left out of the dashboard and the exports. Their work is kept.
    Dropped,
}

/// What a roster says about someone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, sqlx::FromRow)]
pub struct Details {
    pub name: String,
    pub email: Option<String>,
    pub student_id: Option<String>,
    pub login: Option<String>,
    pub canvas_id: Option<String>,
    pub section: Option<String>,
}

impl Details {
    pub fn of(user: &User) -> Self {
        let email = user.username.contains('@').then(|| user.username.clone());
        Self { name: user.name.clone(), email, ..Self::default() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Person {
    pub user_id: i64,
    pub username: String,
    pub role: Role,
    pub status: Status,
    #[sqlx(flatten)]
    pub details: Details,
}

id_accessors!(Person { user_id: UserId });

impl Person {
    /// Names are not unique, so the audit log has both.
    pub fn label(&self) -> String {
        format!("{} ({})", self.details.name, self.username)
    }
}

macro_rules! select_people {
    ($rest:literal) => {
        concat!(
            "SELECT e.user_id, u.username, e.role, e.status, e.name, e.email, e.student_id,
                    e.login, e.canvas_id, s.name AS section
             FROM enrolments e JOIN users u ON u.id = e.user_id
             LEFT JOIN sections s ON s.id = e.section_id ",
            $rest
        )
    };
}

/// Everyone, staff and dropped students too, by name.
pub async fn list(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<Vec<Person>> {
    let course_id = course_id.into();
    let query = select_people!("WHERE e.course_id = ? ORDER BY e.search, e.user_id");
    Ok(sqlx::query_as(query).bind(course_id).fetch_all(conn).await?)
}

/// Those whose name or identifiers contain `search`, staff first, and how many they are in all.
pub async fn search(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    search: &str,
    offset: i64,
    limit: i64,
) -> Result<(Vec<Person>, i64)> {
    let course_id = course_id.into();
    let search = search.trim().to_lowercase();
    let query = sqlx::query_as(select_people!(
        "WHERE e.course_id = ? AND instr(e.search, ?)
         ORDER BY e.status = 'dropped', e.role = 'student', e.role, e.search LIMIT ? OFFSET ?"
    ));
    let query = query.bind(course_id).bind(&search).bind(limit).bind(offset);
    let found = query.fetch_all(&mut *conn).await?;
    let query = "SELECT count(*) FROM enrolments WHERE course_id = ? AND instr(search, ?)";
    Ok((found, sqlx::query_scalar(query).bind(course_id).bind(search).fetch_one(conn).await?))
}

pub async fn count(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    status: Status,
) -> Result<i64> {
    let course_id = course_id.into();
    let query = sqlx::query_scalar(
        "SELECT count(*) FROM enrolments WHERE course_id = ? AND role = 'student' AND status = ?",
    );
    Ok(query.bind(course_id).bind(status).fetch_one(conn).await?)
}

/// Call it after a change of role or status, before committing.
pub async fn require_instructor(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<()> {
    let course_id = course_id.into();
    let query = sqlx::query_scalar::<_, i64>(
        "SELECT 1 FROM enrolments WHERE course_id = ? AND role = 'instructor' AND status = 'active'",
    );
    match query.bind(course_id).fetch_optional(conn).await? {
        Some(_) => Ok(()),
        None => Err(Error::rejected("A course needs an instructor. Invite another one first.")),
    }
}

pub async fn find(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
) -> Result<Option<Person>> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    let query = select_people!("WHERE e.course_id = ? AND e.user_id = ?");
    Ok(sqlx::query_as(query).bind(course_id).bind(user_id).fetch_optional(conn).await?)
}

pub async fn get(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
) -> Result<Person> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    find(conn, course_id, user_id).await?.ok_or(Error::NotFound)
}

pub async fn sections(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
) -> Result<Vec<String>> {
    let course_id = course_id.into();
    let query = sqlx::query_scalar(
        "SELECT name FROM sections
         WHERE id IN (SELECT section_id FROM enrolments WHERE course_id = ?) ORDER BY name",
    );
    Ok(query.bind(course_id).fetch_all(conn).await?)
}

/// Puts a student on the roster as invited, making an account without a password if need be.
/// Someone who is there already keeps their role, and one who was dropped is invited again.
pub async fn invite(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    username: &str,
    details: &Details,
) -> Result<UserId> {
    let user = match accounts::find(conn, username).await? {
        Some(account) => account.user,
        None => accounts::create(conn, username, &details.name, None).await?,
    };
    sqlx::query(
        "INSERT INTO enrolments (course_id, user_id, role, status, name)
         VALUES (?, ?, 'student', 'invited', '')
         ON CONFLICT (course_id, user_id)
         DO UPDATE SET status = 'invited', role = 'student' WHERE status = 'dropped'",
    )
    .bind(course_id)
    .bind(user.id())
    .execute(&mut *conn)
    .await?;
    update(conn, course_id, user.id(), details).await?;
    Ok(user.id())
}

/// Makes the user active in at least the given role.
pub async fn admit(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user: &User,
    role: Role,
) -> Result<()> {
    let course_id = course_id.into();
    let held = Role::of(conn, user.id(), course_id).await?;
    if find(conn, course_id, user.id()).await?.is_none() {
        invite(conn, course_id, &user.username, &Details::of(user)).await?;
    }
    set_role(conn, course_id, user.id(), role.max(held.unwrap_or(role))).await?;
    set_status(conn, course_id, user.id(), Status::Active).await
}

pub async fn update(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
    details: &Details,
) -> Result<()> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    let name = text::line("The name", &details.name)?;
    let section_id = match &details.section {
        Some(section) => Some(section_id(conn, course_id, section).await?),
        None => None,
    };
    let username = accounts::get(conn, user_id).await?.user.username;
    let identifiers = [&details.email, &details.student_id, &details.login, &details.canvas_id];
    let words = [&name, &username].into_iter().chain(identifiers.into_iter().flatten());
    let search = words.map(|word| word.to_lowercase()).collect::<Vec<_>>().join(" ");
    sqlx::query(
        "UPDATE enrolments SET name = ?, email = ?, student_id = ?, login = ?, canvas_id = ?,
                               section_id = ?, search = ?
         WHERE course_id = ? AND user_id = ?",
    )
    .bind(name)
    .bind(&details.email)
    .bind(&details.student_id)
    .bind(&details.login)
    .bind(&details.canvas_id)
    .bind(section_id)
    .bind(search)
    .bind(course_id)
    .bind(user_id)
    .execute(conn)
    .await?;
    Ok(())
}

async fn section_id(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    name: &str,
) -> Result<SectionId> {
    let query = sqlx::query_scalar(
        "INSERT INTO sections (course_id, name) VALUES (?, ?)
         ON CONFLICT DO UPDATE SET name = excluded.name RETURNING id",
    );
    Ok(query.bind(course_id).bind(text::line("The section", name)?).fetch_one(conn).await?)
}

pub async fn set_status(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
    status: Status,
) -> Result<()> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    sqlx::query("UPDATE enrolments SET status = ? WHERE course_id = ? AND user_id = ?")
        .bind(status)
        .bind(course_id)
        .bind(user_id)
        .execute(conn)
        .await?;
    Ok(())
}

pub async fn set_role(
    conn: &mut SqliteConnection,
    course_id: impl Into<CourseId>,
    user_id: impl Into<UserId>,
    role: Role,
) -> Result<()> {
    let course_id = course_id.into();
    let user_id = user_id.into();
    sqlx::query("UPDATE enrolments SET role = ? WHERE course_id = ? AND user_id = ?")
        .bind(role)
        .bind(course_id)
        .bind(user_id)
        .execute(conn)
        .await?;
    Ok(())
}
