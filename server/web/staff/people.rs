//! Everyone in a course, and the ways of adding to them.

use askama::Template;
use axum::Form;
use axum::extract::{Query, State};
use axum::response::Response;
use lockgrade_text::quantity;
use serde::Deserialize;

use super::person::{LinkPage, PersonForm};
use crate::course::links::{self, Purpose};
use crate::course::people::{self, Person, Status};
use crate::course::{Membership, Role, accounts};
use crate::lms::sheet::Sheet;
use crate::web::access::{Instructor, Staff};
use crate::web::page::{Page, Tab, done, download, render, render_as};
use crate::web::pager::{Pager, ROWS};
use crate::web::{AppState, Error, Result};

#[derive(Template)]
#[template(path = "staff/people.html")]
struct PeoplePage<'a> {
    page: Page,
    member: &'a Membership,
    people: Vec<Person>,
    search: String,
    invited: i64,
    join_url: String,
    form: PersonForm,
    pager: Pager,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Search {
    search: String,
}

pub(super) async fn show(
    member: Staff,
    State(state): State<AppState>,
    Query(Search { search }): Query<Search>,
    pager: Pager,
) -> Result<Response> {
    let page = member.page("People", Tab::People);
    render_list(&state, &member, page, search, pager, PersonForm::default()).await
}

async fn render_list(
    state: &AppState,
    member: &Membership,
    page: Page,
    search: String,
    pager: Pager,
    form: PersonForm,
) -> Result<Response> {
    let mut conn = state.db.snapshot().await?;
    let course_id = member.course.id();
    let (people, total) =
        people::search(&mut conn, course_id, &search, pager.offset(), ROWS).await?;
    let invited = people::count(&mut conn, course_id, Status::Invited).await?;
    let join_url = state.settings.link("/join");
    let pager = pager.of(total);
    let list = PeoplePage { page, member, people, search, invited, join_url, form, pager };
    render_as(list.page.status(), &list)
}

pub(super) async fn add(
    member: Instructor,
    State(state): State<AppState>,
    pager: Pager,
    Form(form): Form<PersonForm>,
) -> Result<Response> {
    let added = async {
        let course_id = member.course.id();
        let username = accounts::clean_username(&form.username)?;
        let mut details = form.details()?;
        details.email = username.contains('@').then(|| username.clone());
        let mut tx = state.db.write().await?;
        if let Some(account) = accounts::find(&mut tx, &username).await?
            && people::find(&mut tx, course_id, account.user.id()).await?.is_some()
        {
            return Err(Error::Rejected(format!("{username} is in this course's list already.")));
        }
        let user_id = people::invite(&mut tx, course_id, &username, &details).await?;
        member.log(&mut tx, "Added a student", &format!("{} ({username})", details.name)).await?;
        tx.commit().await?;
        Ok(format!("{}/people/{user_id}", member.course.url()))
    };
    match added.await {
        Ok(url) => Ok(done(&url, "Added. Make an invitation link, and hand it to them.")),
        Err(error) => {
            let page = member.page("People", Tab::People).failed(error)?;
            render_list(&state, &member, page, String::new(), pager, form).await
        }
    }
}

/// A sheet for a mail merge, with a link for each student who has not joined.
pub(super) async fn invite_all(member: Staff, State(state): State<AppState>) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let mut invited = people::list(&mut tx, member.course.id()).await?;
    invited.retain(|person| person.role == Role::Student && person.status == Status::Invited);
    let mut sheet = Sheet::new();
    sheet.row(["Name", "Username", "Email", "Link"]);
    for person in &invited {
        let (_, path) = links::for_person(&mut tx, &member, person).await?;
        let email = person.details.email.as_deref().unwrap_or_default();
        sheet.row([&person.details.name, &person.username, email, &state.settings.link(&path)]);
    }
    let students = quantity(invited.len() as i64, "student");
    member.log(&mut tx, "Made invitation links", &students).await?;
    tx.commit().await?;
    // Excel needs the byte-order mark to read UTF-8.
    let csv = format!("\u{feff}{}", sheet.finish());
    Ok(download("invitations.csv", "text/csv; charset=utf-8", csv.into_bytes()))
}

#[derive(Deserialize)]
pub(super) struct StaffRole {
    role: Role,
}

pub(super) async fn invite_staff(
    member: Instructor,
    State(state): State<AppState>,
    Form(StaffRole { role }): Form<StaffRole>,
) -> Result<Response> {
    let mut tx = state.db.write().await?;
    let path = links::for_staff(&mut tx, &member, role).await?;
    member.log(&mut tx, "Made a staff invitation", role.label()).await?;
    tx.commit().await?;
    render(&LinkPage {
        page: member.page(&format!("Invitation for one {}", role.label()), Tab::People),
        link: state.settings.link(&path),
        days: Purpose::Staff.days_valid(),
        back: format!("{}/people", member.course.url()),
    })
}
