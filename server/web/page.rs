//! What `base.html` needs, and the ways in which a handler answers.

use askama::Template;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum_extra::extract::CookieJar;
use axum_extra::extract::cookie::{Cookie, SameSite};

use super::{Error, Result, assets};
use crate::course::{Membership, Role, User};

const NOTICE_COOKIE: &str = "lockgrade_notice";

/// The parts of a course, in the order of its navigation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Dashboard,
    Assignments,
    People,
    Review,
    Gradebook,
    Jobs,
    Audit,
    Settings,
}

const TABS: [(Tab, &str, &str, Role); 8] = [
    (Tab::Dashboard, "Dashboard", "/dashboard", Role::Ta),
    (Tab::Assignments, "Assignments", "", Role::Student),
    (Tab::People, "People", "/people", Role::Ta),
    (Tab::Review, "Review", "/review", Role::Ta),
    (Tab::Gradebook, "Export", "/gradebook", Role::Ta),
    (Tab::Jobs, "Queue", "/jobs", Role::Ta),
    (Tab::Audit, "Audit log", "/audit", Role::Instructor),
    (Tab::Settings, "Settings", "/settings", Role::Instructor),
];

pub struct NavLink {
    pub label: &'static str,
    pub url: String,
    pub current: bool,
}

/// The frame around a page's content.
#[derive(Default)]
pub struct Page {
    pub title: String,
    pub user: Option<User>,
    /// The course's title and address.
    pub course: Option<(String, String)>,
    pub tabs: Vec<NavLink>,
    /// What the last form did.
    pub notice: Option<String>,
    /// Why the last form did nothing.
    pub problem: Option<String>,
    status: StatusCode,
}

impl Page {
    pub(super) fn new(title: &str, user: Option<User>, notice: Option<String>) -> Self {
        Self { title: title.to_owned(), user, notice, ..Self::default() }
    }

    pub(super) fn within(self, member: &Membership, current: Tab) -> Self {
        let course = member.course.url();
        let tabs = TABS.into_iter().filter(|&(.., least)| member.role >= least);
        let tabs = tabs.map(|(tab, label, path, _)| NavLink {
            label,
            url: format!("{course}{path}"),
            current: tab == current,
        });
        Self { tabs: tabs.collect(), course: Some((member.course.title.clone(), course)), ..self }
    }

    /// Shows the error above the form that caused it. Other errors are passed on.
    pub fn failed(self, error: Error) -> Result<Self> {
        if !error.belongs_on_form() {
            return Err(error);
        }
        Ok(Self { problem: Some(error.message()), notice: None, status: error.status(), ..self })
    }

    /// 200, unless [`Self::failed`] was called.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The address of a file in `static/`.
    pub fn asset(&self, name: &str) -> String {
        format!("/static/{name}?v={}", *assets::VERSION)
    }
}

pub fn render(template: &impl Template) -> Result<Response> {
    Ok(Html(template.render()?).into_response())
}

/// Renders with a [`Page::status`].
pub fn render_as(status: StatusCode, template: &impl Template) -> Result<Response> {
    Ok((status, Html(template.render()?)).into_response())
}

/// Ends a form: goes to `url`, which shows the notice once.
pub fn done(url: &str, notice: &str) -> Response {
    let notice: String = notice.chars().take(300).collect();
    let cookie = Cookie::build((NOTICE_COOKIE, notice)).path("/").http_only(true);
    (CookieJar::new().add(cookie.same_site(SameSite::Lax)), Redirect::to(url)).into_response()
}

pub(super) fn notice(request: &HeaderMap) -> Option<String> {
    CookieJar::from_headers(request).get(NOTICE_COOKIE).map(|cookie| cookie.value().to_owned())
}

pub(super) fn clear_notice(request: &HeaderMap, response: &mut HeaderMap) {
    let removal = Cookie::build(NOTICE_COOKIE).path("/").removal().to_string();
    if let (Some(_), Ok(removal)) = (notice(request), HeaderValue::from_str(&removal)) {
        response.append(header::SET_COOKIE, removal);
    }
}

/// A file to save. Browsers never show it as a page of ours.
pub fn download(name: &str, media_type: &'static str, bytes: Vec<u8>) -> Response {
    let name = name.rsplit(['/', '\\']).next().unwrap_or_default();
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(header::CONTENT_TYPE, media_type)], [(header::CONTENT_DISPOSITION, disposition)], bytes)
        .into_response()
}

/// What `app.js` polls for while a page waits for the queue.
#[derive(serde::Serialize)]
pub struct LiveStatus {
    pub pending: bool,
    pub message: String,
}
