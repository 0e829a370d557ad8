//! Calls the JSON API.

use std::time::Duration;

use anyhow::{Context, anyhow};
use lockgrade_assignments::Report;
use lockgrade_sandbox::{Refusal, Submission};
use serde::Deserialize;
use serde_json::Value;
use ureq::http::{Response, StatusCode};
use ureq::{Agent, Body};
use url::{Host, Url};

use crate::course::secret;
use crate::error::refused;
use crate::ids::SubmissionId;

const TIMEOUT: Duration = Duration::from_secs(120);
/// Seconds before each further try, enough to ride out a restart of the server.
const RETRY_PAUSES: [u64; 4] = [1, 2, 4, 8];
const MAX_ANSWER_BYTES: u64 = 64 << 20;

/// The server does not know the token.
#[derive(Debug, thiserror::Error)]
#[error("the server refused the token")]
pub(super) struct BadToken(#[source] Refusal);

/// The part of a submission's JSON that we act on.
#[derive(Deserialize)]
pub(super) struct Status {
    pub id: SubmissionId,
    pub url: String,
    pub state: String,
    pub ahead: Option<i64>,
    pub refusal: Option<String>,
    pub report: Option<Report>,
}

impl Status {
    pub fn of(answer: &Value) -> anyhow::Result<Self> {
        Self::deserialize(answer).context("the server has the submission, but its answer is too new for this lockgrade; see the result in a browser")
    }
}

pub(super) struct Server {
    /// Scheme, host and port.
    pub origin: String,
    is_local: bool,
}

impl Server {
    /// Takes any address on the server, such as the assignment's page.
    pub fn parse(typed: &str, allow_http: bool) -> anyhow::Result<Self> {
        let typed =
            if typed.contains("://") { typed.to_owned() } else { format!("https://{typed}") };
        let url = Url::parse(&typed).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| {
            refused(format!(
                "{typed} is not a server's address; give one like https://locks.example.edu"
            ))
        })?;
        let is_local = match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            host => host == Some(Host::Domain("localhost")),
        };
        if url.scheme() == "http" && !is_local && !allow_http {
            return Err(refused(format!(
                "{typed} would get your token unencrypted; use https://, or add --allow-http"
            )));
        }
        Ok(Self { origin: url.origin().ascii_serialization(), is_local })
    }
}

pub(super) struct Client {
    agent: Agent,
    origin: String,
    authorization: String,
}

impl Client {
    pub fn new(server: &Server, token: &str) -> anyhow::Result<Self> {
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(refused(format!(
                "a token is needed: make one at {}/account/tokens, and paste it or set LOCKGRADE_TOKEN",
                server.origin
            )));
        }
        // A redirect could carry the submission somewhere else.
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_global(Some(TIMEOUT));
        let config = if server.is_local { config.proxy(None) } else { config };
        Ok(Self {
            agent: config.build().into(),
            origin: server.origin.clone(),
            authorization: format!("Bearer {token}"),
        })
    }

    /// One try, so that a mistyped address fails at once.
    pub fn me(&self) -> anyhow::Result<Value> {
        let unreachable = |cause| {
            refused(format!(
                "cannot reach {}: {cause}; check --server. Nothing was handed in",
                self.origin
            ))
        };
        self.read(self.send_get("/me").map_err(unreachable)?)
    }

    pub fn get(&self, path: &str) -> anyhow::Result<Value> {
        self.with_retries(|| self.send_get(path))
    }

    /// Every try has the same key, so the server stores one submission.
    pub fn hand_in(&self, path: &str, submission: &Submission) -> anyhow::Result<Value> {
        let key = secret::generate()?;
        let boundary = secret::hash(&key);
        let body = multipart(submission, &boundary);
        let send = || {
            let request =
                self.agent.post(self.url(path)).header("Authorization", &self.authorization);
            request
                .header("Idempotency-Key", &key)
                .content_type(format!("multipart/form-data; boundary={boundary}"))
                .send(&body[..])
        };
        self.with_retries(send).context("the submission was not acknowledged")
    }

    fn url(&self, path: &str) -> String {
        format!("{}/api/v1{path}", self.origin)
    }

    fn send_get(&self, path: &str) -> Result<Response<Body>, ureq::Error> {
        self.agent.get(self.url(path)).header("Authorization", &self.authorization).call()
    }

    fn with_retries(
        &self,
        send: impl Fn() -> Result<Response<Body>, ureq::Error>,
    ) -> anyhow::Result<Value> {
        let mut answer = send();
        for seconds in RETRY_PAUSES {
            if answer
                .as_ref()
                .is_ok_and(|response| !matches!(response.status().as_u16(), 502..=504))
            {
                break;
            }
            std::thread::sleep(Duration::from_secs(seconds));
            answer = send();
        }
        self.read(answer.with_context(|| format!("cannot reach {}", self.origin))?)
    }

    fn read(&self, mut response: Response<Body>) -> anyhow::Result<Value> {
        let status = response.status();
        let answer: Option<Value> =
            response.body_mut().with_config().limit(MAX_ANSWER_BYTES).read_json().ok();
        let message = match answer {
            Some(answer) if status.is_success() => return Ok(answer),
            answer => {
                answer.and_then(|answer| Some(answer["error"]["message"].as_str()?.to_owned()))
            }
        };
        let message = message.unwrap_or_else(|| {
            format!("{} answered {status}, and not as Lockgrade does; check --server", self.origin)
        });
        Err(match status {
            StatusCode::UNAUTHORIZED => BadToken(Refusal { message }).into(),
            _ if status.is_server_error() => anyhow!(message),
            _ => refused(message),
        })
    }
}

fn multipart(submission: &Submission, boundary: &str) -> Vec<u8> {
    let mut body = Vec::new();
    for file in &submission.files {
        let name = file.name.replace(|c: char| c.is_control() || c == '"' || c == '\\', "_");
        body.extend(format!("--{boundary}\r\nContent-Disposition: form-data; name=\"files\"; filename=\"{name}\"\r\n\r\n").bytes());
        body.extend(&file.bytes);
        body.extend(b"\r\n");
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    body
}

#[cfg(test)]
mod tests {
    use super::Server;

    #[test]
    fn a_token_travels_in_the_clear_only_to_this_machine_or_on_request() {
        let origin =
            |typed, allow_http| Server::parse(typed, allow_http).ok().map(|server| server.origin);
        assert_eq!(
            origin("locks.example.edu/courses/1", false).unwrap(),
            "https://locks.example.edu"
        );
        assert_eq!(origin("http://127.0.0.1:8080/", false).unwrap(), "http://127.0.0.1:8080");
        assert_eq!(origin("http://locks.example.edu", false), None);
        assert_eq!(origin("http://locks.example.edu", true).unwrap(), "http://locks.example.edu");
        assert_eq!(origin("ftp://locks.example.edu", true), None);
    }
}
