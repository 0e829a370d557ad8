//! One-time links, which staff hand out in place of e-mail.
//!
//! Whoever makes a link can also open it. So an invitation admits to its own course only and
//! never replaces a password, and a reset link works only while its maker outranks the account's
//! owner in every course that the owner is in.

use sqlx::SqliteConnection;

use super::people::{self, Person, Status};
use super::{Error, Membership, Result, Role, accounts, secret};
use crate::db::now;
use crate::ids::{CourseId, UserId, id_accessors};

const DAY: i64 = 24 * 3600;

#[derive(Clone, Copy, Debug, PartialEq, Eq, sqlx::Type)]
#[sqlx(rename_all = "lowercase")]
pub enum Purpose {
    /// Creates the first instructor.
    Setup,
    /// Claims one place on a roster.
    Invite,
    /// Makes whoever opens it a TA or an instructor.
    Staff,
    Reset,
    /// A reset by the server's operator.
    Recover,
}

impl Purpose {
    pub fn days_valid(self) -> i64 {
        match self {
            Self::Invite => 30,
            Self::Setup | Self::Staff => 7,
            Self::Reset | Self::Recover => 2,
        }
    }
}

#[derive(Clone, Debug, sqlx::FromRow)]
#[allow(clippy::disallowed_fields, reason = "the derives read the ids")]
pub struct Link {
    pub purpose: Purpose,
    pub user_id: Option<i64>,
    pub course_id: Option<i64>,
    pub role: Option<Role>,
    pub issued_by: Option<i64>,
}

id_accessors!(Link { user_id: Option<UserId>, course_id: Option<CourseId>, issued_by: Option<UserId> });

impl Link {
    fn new(purpose: Purpose) -> Self {
        Self { purpose, user_id: None, course_id: None, role: None, issued_by: None }
    }

    fn by(member: &Membership, purpose: Purpose) -> Self {
        let course_id = Some(member.course.id().get());
        let issued_by = Some(member.user.id().get());
        Self { course_id, issued_by, ..Self::new(purpose) }
    }

    /// Returns the link's path. It replaces earlier links for the same person and purpose.
    async fn issue(self, conn: &mut SqliteConnection) -> Result<String> {
        if let Some(objection) = self.objection(conn).await? {
            return Err(Error::rejected(objection));
        }
        if self.purpose != Purpose::Staff {
            sqlx::query("DELETE FROM links WHERE user_id IS ? AND course_id IS ? AND purpose = ?")
                .bind(self.user_id())
                .bind(self.course_id())
                .bind(self.purpose)
                .execute(&mut *conn)
                .await?;
        }
        let secret = secret::generate()?;
        sqlx::query(
            "INSERT INTO links (secret_hash, purpose, user_id, course_id, role, issued_by, expires_at)
             VALUES (?, ?, ?, ?, ?, ?, ?)",
        )
        .bind(secret::hash(&secret))
        .bind(self.purpose)
        .bind(self.user_id())
        .bind(self.course_id())
        .bind(self.role)
        .bind(self.issued_by())
        .bind(now() + self.purpose.days_valid() * DAY)
        .execute(conn)
        .await?;
        let page = if self.purpose == Purpose::Setup { "setup" } else { "links" };
        Ok(format!("/{page}/{secret}"))
    }

    /// Asked when the link is made and again when it is opened, since roles change in between.
    async fn objection(&self, conn: &mut SqliteConnection) -> Result<Option<&'static str>> {
        let (Some(issuer), Some(course_id)) = (self.issued_by(), self.course_id()) else {
            let taken = self.purpose == Purpose::Setup && accounts::exist(conn).await?;
            return Ok(taken.then_some("This server is set up already."));
        };
        let authority = Role::of(conn, issuer, course_id).await?;
        let Some(user_id) = self.user_id() else {
            let allowed = authority == Some(Role::Instructor);
            return Ok((!allowed).then_some("Only an instructor can invite staff."));
        };
        let person = people::get(conn, course_id, user_id).await?;
        Ok(match (self.purpose, person.status) {
            _ if authority <= Some(person.role) => Some(
                "You can make links only for people in a lower role. \
                 The server's operator can run `lockgrade recover` for anyone.",
            ),
            (Purpose::Invite, Status::Invited) => None,
            (Purpose::Reset, Status::Active) => (!outranks(conn, issuer, user_id).await?)
                .then_some(
                    "This account also has rights in a course where you have no say over it. \
                 Ask the server's operator to run `lockgrade recover` for it.",
                ),
            _ => Some("This person was removed from the course. Restore them first."),
        })
    }
}

async fn outranks(conn: &mut SqliteConnection, issuer: UserId, user_id: UserId) -> Result<bool> {
    for enrolled in super::courses::of_user(conn, user_id).await? {
        if Role::of(conn, issuer, enrolled.course.id()).await? <= Some(enrolled.role) {
            return Ok(false);
        }
    }
    Ok(true)
}

pub async fn for_setup(conn: &mut SqliteConnection) -> Result<String> {
    Link::new(Purpose::Setup).issue(conn).await
}

pub async fn for_recovery(
    conn: &mut SqliteConnection,
    user_id: impl Into<UserId>,
) -> Result<String> {
    let user_id = user_id.into();
    Link { user_id: Some(user_id.get()), ..Link::new(Purpose::Recover) }.issue(conn).await
}

pub async fn for_staff(conn: &mut SqliteConnection, by: &Membership, role: Role) -> Result<String> {
    Link { role: Some(role), ..Link::by(by, Purpose::Staff) }.issue(conn).await
}

/// An invitation for someone who has not joined, and otherwise a password reset.
pub async fn for_person(
    conn: &mut SqliteConnection,
    by: &Membership,
    person: &Person,
) -> Result<(Purpose, String)> {
    let purpose = if person.status == Status::Invited { Purpose::Invite } else { Purpose::Reset };
    let link = Link { user_id: Some(person.user_id().get()), ..Link::by(by, purpose) };
    Ok((purpose, link.issue(conn).await?))
}

/// The link with this secret, if it can still be used.
pub async fn find(conn: &mut SqliteConnection, secret: &str) -> Result<Option<Link>> {
    let query = sqlx::query_as("SELECT * FROM links WHERE secret_hash = ? AND expires_at > ?");
    let query = query.bind(secret::hash(secret)).bind(now());
    let Some::<Link>(link) = query.fetch_optional(&mut *conn).await? else { return Ok(None) };
    Ok(link.objection(conn).await?.is_none().then_some(link))
}

/// Finds the link and uses it up.
pub async fn spend(conn: &mut SqliteConnection, secret: &str) -> Result<Option<Link>> {
    let link = find(conn, secret).await?;
    let query = sqlx::query("DELETE FROM links WHERE secret_hash = ? OR expires_at <= ?");
    query.bind(secret::hash(secret)).bind(now()).execute(conn).await?;
    Ok(link)
}
