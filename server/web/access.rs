//! Extractors that say who is asking. A handler's first one states who may reach it.
//!
//! Outsiders get 404 from a course, so that they cannot tell what exists in it.

use std::ops::Deref;
use std::str::FromStr;

use axum::extract::{FromRequestParts, RawPathParams};
use axum::http::request::Parts;
use axum::http::{HeaderMap, Method};
use axum_extra::extract::CookieJar;
use axum_extra::extract::cookie::{Cookie, SameSite};

use super::page::{self, Page, Tab};
use super::{AppState, Error, Result, Settings};
use crate::course::assignments::{self, Published};
use crate::course::people::{self, Person};
use crate::course::view::SubmissionView;
use crate::course::{Membership, Role, User, accounts};
use crate::ids::{AssignmentId, CourseId, SubmissionId, UserId};

/// Over https the prefix keeps other hosts of the campus from setting the cookie.
fn session_cookie_name(settings: &Settings) -> &'static str {
    if settings.is_secure() { "__Host-lockgrade_session" } else { "lockgrade_session" }
}

pub(super) fn session_secret(settings: &Settings, headers: &HeaderMap) -> Option<String> {
    let cookies = CookieJar::from_headers(headers);
    cookies.get(session_cookie_name(settings)).map(|cookie| cookie.value().to_owned())
}

/// Sets the session's cookie, or removes it.
pub(super) fn session_cookie(settings: &Settings, secret: Option<String>) -> CookieJar {
    let ended = secret.is_none();
    let cookie = Cookie::build((session_cookie_name(settings), secret.unwrap_or_default()))
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(settings.is_secure());
    CookieJar::new().add(if ended { cookie.removal() } else { cookie })
}

/// Someone who may or may not be logged in.
#[derive(Default)]
pub struct Anyone {
    pub user: Option<User>,
    notice: Option<String>,
}

impl Anyone {
    pub fn page(&self, title: &str) -> Page {
        Page::new(title, self.user.clone(), self.notice.clone())
    }
}

impl FromRequestParts<AppState> for Anyone {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let notice = page::notice(&parts.headers);
        let Some(secret) = session_secret(&state.settings, &parts.headers) else {
            return Ok(Self { user: None, notice });
        };
        let mut conn = state.db.read().acquire().await?;
        Ok(Self { user: accounts::session_user(&mut conn, &secret).await?, notice })
    }
}

/// Someone who is logged in.
pub struct Visitor {
    pub user: User,
    notice: Option<String>,
}

impl Visitor {
    pub fn page(&self, title: &str) -> Page {
        Page::new(title, Some(self.user.clone()), self.notice.clone())
    }
}

impl FromRequestParts<AppState> for Visitor {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let Anyone { user, notice } = Anyone::from_request_parts(parts, state).await?;
        let user = user.ok_or_else(|| {
            let path = parts.uri.path_and_query().filter(|_| parts.method == Method::GET);
            Error::LogIn(path.map(ToString::to_string))
        })?;
        Ok(Self { user, notice })
    }
}

/// A member of the route's `{course}` whose role is at least `LEAST`.
pub struct InCourse<const LEAST: u8> {
    membership: Membership,
    notice: Option<String>,
}

pub type Member = InCourse<{ Role::Student as u8 }>;
pub type Staff = InCourse<{ Role::Ta as u8 }>;
pub type Instructor = InCourse<{ Role::Instructor as u8 }>;

impl<const LEAST: u8> InCourse<LEAST> {
    pub fn page(&self, title: &str, tab: Tab) -> Page {
        Page::new(title, Some(self.user.clone()), self.notice.clone()).within(self, tab)
    }
}

impl<const LEAST: u8> Deref for InCourse<LEAST> {
    type Target = Membership;

    fn deref(&self) -> &Membership {
        &self.membership
    }
}

impl<const LEAST: u8> FromRequestParts<AppState> for InCourse<LEAST> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let Visitor { user, notice } = Visitor::from_request_parts(parts, state).await?;
        let course_id: CourseId = path_id(parts, "course").await?;
        let mut conn = state.db.read().acquire().await?;
        let membership = Membership::load(&mut conn, user.id(), course_id).await?;
        let membership = membership.ok_or(Error::NotFound)?;
        if (membership.role as u8) < LEAST {
            let who = if LEAST == Role::Ta as u8 { "staff" } else { "instructors" };
            return Err(Error::Forbidden(format!("Only the course's {who} can do this.")));
        }
        Ok(Self { membership, notice })
    }
}

/// The route's `{submission}`, for its author or the staff of its course.
pub struct Viewing {
    pub member: Member,
    pub view: SubmissionView,
}

impl Viewing {
    pub fn page(&self, title: &str, tab: Tab) -> Page {
        self.member.page(title, tab)
    }
}

impl FromRequestParts<AppState> for Viewing {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let Visitor { user, notice } = Visitor::from_request_parts(parts, state).await?;
        let id: SubmissionId = path_id(parts, "submission").await?;
        let mut conn = state.db.snapshot().await?;
        let (membership, view) = SubmissionView::load(&mut conn, user.id(), id).await?;
        Ok(Self { member: InCourse { membership, notice }, view })
    }
}

async fn path_id<Id: FromStr>(parts: &mut Parts, name: &str) -> Result<Id> {
    let params =
        RawPathParams::from_request_parts(parts, &()).await.map_err(|_| Error::NotFound)?;
    let found = params.iter().find(|&(key, _)| key == name);
    found.and_then(|(_, value)| value.parse().ok()).ok_or(Error::NotFound)
}

/// The route's `{assignment}`, for a member `M` of its `{course}` who may see it.
pub struct AtAssignment<M> {
    pub member: M,
    pub assignment: Published,
}

impl<const LEAST: u8> FromRequestParts<AppState> for AtAssignment<InCourse<LEAST>> {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let member = InCourse::from_request_parts(parts, state).await?;
        let id: AssignmentId = path_id(parts, "assignment").await?;
        let mut conn = state.db.read().acquire().await?;
        let assignment = assignments::for_member(&mut conn, &member, id).await?;
        Ok(Self { member, assignment })
    }
}

/// The route's `{user}`, who is or was in its `{course}`. It asks nobody's rights.
pub struct Subject(pub Person);

impl FromRequestParts<AppState> for Subject {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, state: &AppState) -> Result<Self> {
        let course_id: CourseId = path_id(parts, "course").await?;
        let user_id: UserId = path_id(parts, "user").await?;
        Ok(Self(people::get(&mut *state.db.read().acquire().await?, course_id, user_id).await?))
    }
}
