//! Opening an invitation or a password-reset link. Looking at one does not use it up.

use askama::Template;
use axum::Form;
use axum::extract::{Path, State};
use axum::response::Response;
use serde::Deserialize;
use sqlx::SqliteConnection;

use crate::course::links::{self, Link, Purpose};
use crate::course::people::{self, Status};
use crate::course::{Course, Role, User, accounts, audit, courses};
use crate::web::access::Anyone;
use crate::web::page::{Page, done, render_as};
use crate::web::{AppState, Error, Result};

const GONE: &str = "This link is used up or out of date. If you have used it, log in; \
                    otherwise ask the course staff for a new one.";

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Answer {
    name: String,
    username: String,
    password: String,
}

/// What the link asks of whoever has opened it.
#[derive(PartialEq)]
enum Step {
    ChoosePassword(User),
    /// The invited account has a password, which an invitation never replaces.
    LogInAs(User),
    Accept(User),
    CreateAccount,
}

struct Offer {
    link: Link,
    course: Option<Course>,
    step: Step,
}

impl Offer {
    async fn of(conn: &mut SqliteConnection, link: Option<Link>, visitor: &Anyone) -> Result<Self> {
        let link = link.filter(|link| link.purpose != Purpose::Setup).ok_or(Error::Gone(GONE))?;
        let course = match link.course_id() {
            Some(id) => Some(courses::get(conn, id).await?),
            None => None,
        };
        let step = match link.user_id() {
            None => visitor.user.clone().map_or(Step::CreateAccount, Step::Accept),
            Some(id) => match accounts::get(conn, id).await? {
                account if link.purpose != Purpose::Invite || account.password_hash.is_none() => {
                    Step::ChoosePassword(account.user)
                }
                account if visitor.user.as_ref() == Some(&account.user) => {
                    Step::Accept(account.user)
                }
                account => Step::LogInAs(account.user),
            },
        };
        Ok(Self { link, course, step })
    }

    async fn find(state: &AppState, secret: &str, visitor: &Anyone) -> Result<Self> {
        let mut conn = state.db.snapshot().await?;
        let link = links::find(&mut conn, secret).await?;
        Self::of(&mut conn, link, visitor).await
    }

    fn title(&self) -> String {
        match (&self.course, self.link.purpose) {
            (Some(course), Purpose::Invite | Purpose::Staff) => format!("Join {}", course.title),
            _ => "Choose a new password".into(),
        }
    }

    fn show(self, page: Page, secret: String, form: Answer) -> Result<Response> {
        render_as(page.status(), &LinkPage { page, offer: self, secret, form })
    }
}

#[derive(Template)]
#[template(path = "auth/link.html")]
struct LinkPage {
    page: Page,
    offer: Offer,
    secret: String,
    form: Answer,
}

pub(super) async fn show(
    visitor: Anyone,
    State(state): State<AppState>,
    Path(secret): Path<String>,
) -> Result<Response> {
    let offer = Offer::find(&state, &secret, &visitor).await?;
    let page = visitor.page(&offer.title());
    offer.show(page, secret, Answer::default())
}

pub(super) async fn redeem(
    visitor: Anyone,
    State(state): State<AppState>,
    Path(secret): Path<String>,
    Form(form): Form<Answer>,
) -> Result<Response> {
    let offer = Offer::find(&state, &secret, &visitor).await?;
    accept(&state, &visitor, &secret, &offer.step, &form).await.or_else(|error| {
        let page = visitor.page(&offer.title()).failed(error)?;
        offer.show(page, secret, form)
    })
}

async fn accept(
    state: &AppState,
    visitor: &Anyone,
    secret: &str,
    expected: &Step,
    form: &Answer,
) -> Result<Response> {
    let hash = match expected {
        Step::ChoosePassword(_) | Step::CreateAccount => {
            state.passwords.hash(&form.password).await?
        }
        Step::Accept(_) | Step::LogInAs(_) => String::new(),
    };
    let mut tx = state.db.write().await?;
    let link = links::spend(&mut tx, secret).await?;
    let Offer { link, course, step } = Offer::of(&mut tx, link, visitor).await?;
    let user = match step {
        _ if step != *expected => return Err(Error::Gone(GONE)),
        Step::LogInAs(user) => {
            return Err(Error::Rejected(format!("Log in as {} first.", user.username)));
        }
        Step::Accept(user) => user,
        Step::CreateAccount => {
            accounts::create(&mut tx, &form.username, &form.name, Some(&hash)).await?
        }
        Step::ChoosePassword(user) => {
            accounts::set_password(&mut tx, user.id(), &hash).await?;
            user
        }
    };
    let notice = match &course {
        Some(course) => take_effect(&mut tx, &link, course, &user).await?,
        None => "Your password is changed.".into(),
    };
    let home = course.map_or("/courses".into(), |course| course.url());
    state.throttles.login.reset(&user.username);
    super::commit_with_session(state, tx, user.id(), done(&home, &notice)).await
}

/// Returns what to tell the user.
async fn take_effect(
    conn: &mut SqliteConnection,
    link: &Link,
    course: &Course,
    user: &User,
) -> Result<String> {
    let joined = format!("You have joined {}.", course.title);
    let (action, detail, notice) = match (link.purpose, link.role) {
        (Purpose::Staff, Some(role)) => {
            people::admit(conn, course.id(), user, role).await?;
            ("Joined the staff", Role::label(role), joined)
        }
        (Purpose::Invite, _) => {
            people::set_status(conn, course.id(), user.id(), Status::Active).await?;
            ("Accepted an invitation", "", joined)
        }
        _ => ("Used a password-reset link", "", "Your password is changed.".into()),
    };
    audit::append(conn, course.id(), Some(user.id()), action, detail).await?;
    Ok(notice)
}
