//! Long lists, a page at a time.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use url::form_urlencoded::{Serializer, parse};

use super::Error;

pub const ROWS: i64 = 50;

/// Reads `?page=`, and keeps the rest of the query in its links. `pager.html` shows it.
pub struct Pager {
    /// From 1.
    page: i64,
    others: Vec<(String, String)>,
    pub total: i64,
}

impl Pager {
    pub fn offset(&self) -> i64 {
        (self.page - 1) * ROWS
    }

    pub fn of(self, total: i64) -> Self {
        Self { total, ..self }
    }

    pub fn is_needed(&self) -> bool {
        self.total > ROWS || self.page > 1
    }

    pub fn position(&self) -> String {
        format!("Page {} of {}", self.page, self.last())
    }

    pub fn previous(&self) -> Option<String> {
        (self.page > 1).then(|| self.link((self.page - 1).min(self.last())))
    }

    pub fn next(&self) -> Option<String> {
        (self.page < self.last()).then(|| self.link(self.page + 1))
    }

    fn last(&self) -> i64 {
        (self.total - 1).max(0) / ROWS + 1
    }

    fn link(&self, page: i64) -> String {
        let mut query = Serializer::new(String::new());
        format!(
            "?{}",
            query.extend_pairs(&self.others).append_pair("page", &page.to_string()).finish()
        )
    }
}

impl<S: Sync> FromRequestParts<S> for Pager {
    type Rejection = Error;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Error> {
        let pairs = parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned();
        let (pages, others): (Vec<_>, _) = pairs.partition(|(name, _)| name == "page");
        let page = pages.first().and_then(|(_, page)| page.parse::<u32>().ok()).unwrap_or(1);
        Ok(Self { page: page.max(1).into(), others, total: 0 })
    }
}
