//! One person's HTTP client. It keeps cookies and does not follow redirects.

use std::sync::Arc;

use reqwest::cookie::Jar;
use reqwest::header::HeaderMap;
use reqwest::multipart::{Form, Part};
use reqwest::{Method, RequestBuilder};

#[derive(Clone)]
pub struct Client {
    /// 0 for someone without an account.
    pub id: i64,
    pub username: String,
    url: String,
    http: reqwest::Client,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub body: String,
    /// Empty unless it redirects.
    pub location: String,
    pub headers: HeaderMap,
}

impl Client {
    pub fn new(url: &str, id: i64, username: &str, cookie: Option<String>) -> Self {
        let jar = Jar::default();
        if let Some(cookie) = cookie {
            jar.add_cookie_str(&cookie, &url.parse().unwrap());
        }
        let builder = reqwest::Client::builder().no_proxy().cookie_provider(Arc::new(jar));
        let http = builder.redirect(reqwest::redirect::Policy::none()).build().unwrap();
        Self { id, username: username.to_owned(), url: url.to_owned(), http }
    }

    /// For anything that the methods below cannot say. Finish with [`Reply::of`].
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.url))
    }

    pub async fn get(&self, path: &str) -> Reply {
        Reply::of(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        Reply::of(self.request(Method::POST, path).form(fields)).await
    }

    /// Files are (field, file name, bytes).
    pub async fn upload(
        &self,
        path: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &str, &[u8])],
    ) -> Reply {
        let mut form = Form::new();
        for &(name, value) in fields {
            form = form.text(name.to_owned(), value.to_owned());
        }
        for &(field, name, bytes) in files {
            form =
                form.part(field.to_owned(), Part::bytes(bytes.to_vec()).file_name(name.to_owned()));
        }
        Reply::of(self.request(Method::POST, path).multipart(form)).await
    }

    /// Hands in `lock.c` at an assignment's address, and returns the submission's id.
    pub async fn submit(&self, assignment_url: &str, source: &[u8]) -> i64 {
        self.upload(assignment_url, &[], &[("files", "lock.c", source)]).await.id()
    }
}

impl Reply {
    pub async fn of(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let location = headers.get("location").map_or("", |to| to.to_str().unwrap()).to_owned();
        let body = String::from_utf8_lossy(&response.bytes().await.unwrap()).into_owned();
        Self { status, body, location, headers }
    }

    /// The page's words, without tags and with single spaces.
    pub fn text(&self) -> String {
        let words = regex::Regex::new("<[^>]*>").unwrap().replace_all(&self.body, " ");
        let words = words.replace("&#39;", "'").replace("&#34;", "\"").replace("&#38;", "&");
        words.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Asserts the status, and that the page has these words.
    #[track_caller]
    pub fn says(&self, status: u16, words: &str) -> &Self {
        let text = self.text();
        assert!(
            self.status == status && text.contains(words),
            "expected {status} with {words:?}, got {}: {text}",
            self.status
        );
        self
    }

    /// Asserts that a form succeeded, and returns where it leads.
    #[track_caller]
    pub fn done(&self) -> &str {
        assert_eq!(self.status, 303, "{}", self.text());
        &self.location
    }

    /// The number that ends the address to which a form leads.
    #[track_caller]
    pub fn id(&self) -> i64 {
        self.done().rsplit('/').next().unwrap().parse().unwrap()
    }
}
