//! Slow and oversized requests, the first start, logs and metrics.

use std::os::unix::fs::PermissionsExt;
use std::time::Duration;

use reqwest::Method;
use rustix::process::Signal;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::process::{PATIENCE, until};
use super::site::{Server, Site, right_lock};
use crate::web::{Client, PASSWORD, Reply};

async fn send(server: &Server, bytes: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(server.address()).await.unwrap();
    stream.write_all(bytes).await.unwrap();
    stream
}

/// All that the server says before it hangs up.
async fn rest(stream: &mut (impl AsyncReadExt + Unpin)) -> String {
    let mut said = Vec::new();
    // A reset is a hang-up too.
    let _ = timeout(PATIENCE, stream.read_to_end(&mut said)).await.expect("it never hung up");
    String::from_utf8_lossy(&said).into_owned()
}

/// The head and the body of the first student's upload.
fn upload(site: &Site, lock: &[u8], extra_header: &str) -> (Vec<u8>, Vec<u8>) {
    let part =
        b"--b\r\nContent-Disposition: form-data; name=\"files\"; filename=\"lock.c\"\r\n\r\n";
    let body = [part, lock, b"\r\n--b--\r\n"].concat();
    let head = format!(
        "POST {} HTTP/1.1\r\nHost: localhost\r\nCookie: lockgrade_session={}\r\n{extra_header}\
         Content-Type: multipart/form-data; boundary=b\r\nContent-Length: {}\r\n\r\n",
        site.assignment,
        site.sessions[1],
        body.len()
    );
    (head.into_bytes(), body)
}

#[tokio::test]
async fn stalled_and_dripping_requests_are_cut_off() {
    let site = Site::new().await;
    let server = site.serve(&["--request-timeout", "1"]).await;
    let (head, body) = upload(&site, &right_lock("slow"), "");
    let drip = async |start: &[u8], drops: &[u8]| {
        let (mut reading, mut writing) = send(&server, start).await.into_split();
        let dripping = async {
            for &byte in drops {
                sleep(Duration::from_millis(100)).await;
                if writing.write_all(&[byte]).await.is_err() {
                    break;
                }
            }
            std::future::pending().await
        };
        tokio::select! { said = rest(&mut reading) => said, never = dripping => never }
    };
    let whole = [&head[..], &body].concat();
    let (silent, slow_head, no_body, slow_body) =
        tokio::join!(drip(b"", b""), drip(b"", &whole), drip(&head, b""), drip(&head, &body));
    assert_eq!((silent.as_str(), slow_head.as_str()), ("", ""));
    for said in [no_body, slow_body] {
        assert!(said.starts_with("HTTP/1.1 4") && said.contains("none of it was kept"), "{said}");
    }
    assert_eq!(site.count("submissions").await, 0);
}

#[tokio::test]
async fn oversized_requests_get_their_refusal() {
    let site = Site::new().await;
    let server = site.serve(&[]).await;
    // The whole request is written before anything is read, as a browser does.
    let (head, body) = upload(&site, &vec![b' '; 24 << 20], "");
    let said = rest(&mut send(&server, &[head, body].concat()).await).await;
    assert!(said.starts_with("HTTP/1.1 413") && said.contains("8 MiB"), "{said}");

    let head = format!("GET / HTTP/1.1\r\nHost: a\r\nCookie: {}\r\n\r\n", "a".repeat(200_000));
    let said = rest(&mut send(&server, head.as_bytes()).await).await;
    assert!(said.starts_with("HTTP/1.1 431"), "{said}");
    assert_eq!(site.count("submissions").await, 0);
}

#[tokio::test]
async fn connections_beyond_the_cap_wait_their_turn() {
    let site = Site::new().await;
    let server = site.serve(&["--max-connections", "1", "--request-timeout", "600"]).await;
    let first = send(&server, b"GET").await;
    let mut second = send(&server, b"GET /healthz HTTP/1.0\r\n\r\n").await;
    assert!(timeout(Duration::from_millis(500), second.read_u8()).await.is_err());
    drop(first);
    assert!(rest(&mut second).await.ends_with("ok\n"));
}

#[tokio::test]
async fn an_upload_under_way_at_sigterm_is_still_taken() {
    let site = Site::new().await;
    let mut server = site.serve(&["--drain-timeout", "600", "--request-timeout", "600"]).await;
    let (head, body) = upload(&site, &right_lock("last"), "Expect: 100-continue\r\n");
    let mut stream = send(&server, &head).await;
    let mut go_on = [0; 25];
    stream.read_exact(&mut go_on).await.unwrap();
    assert_eq!(&go_on, b"HTTP/1.1 100 Continue\r\n\r\n");
    let _idle = send(&server, b"").await;

    server.process.signal(Signal::TERM);
    until("the port to close", async || TcpStream::connect(server.address()).await.err()).await;
    stream.write_all(&body).await.unwrap();
    assert!(rest(&mut stream).await.starts_with("HTTP/1.1 303"));
    assert!(server.process.ended().await.success());
    assert_eq!(site.count("jobs WHERE state = 'queued'").await, 1);
}

#[tokio::test]
async fn the_first_start_prints_a_link_that_the_logs_never_hold() {
    let site = Site::empty();
    let mut server = site.serve(&["--log-level", "debug"]).await;
    let link = server.process.says(&format!("{}/setup/", server.url)).await;
    let (visitor, path) = (&server.instructor, format!("/setup/{link}"));
    assert_eq!(visitor.get(&path).await.status, 200);
    let form = [
        ("name", "Test teacher"),
        ("username", "teacher"),
        ("password", PASSWORD),
        ("title", "Made-up course"),
        ("time_zone", "UTC"),
    ];
    let created = visitor.post(&path, &form).await;
    created.done();
    let cookies = created.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
    let session = cookies.filter_map(|it| it.strip_prefix("lockgrade_session=")).next().unwrap();
    visitor.get(&format!("/nowhere/{link}?token={link}")).await;
    visitor.post("/login", &[("username", PASSWORD), ("password", PASSWORD)]).await;
    let metrics = visitor.get("/metrics").await.body;
    server.process.terminate().await;

    let log = server.process.stderr();
    for secret in [&link, PASSWORD, session.split(';').next().unwrap()] {
        assert!(!log.contains(secret) && !metrics.contains(secret), "{log}{metrics}");
    }
    let lines = log.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let setups = lines.filter(|it| it["route"].as_str().is_some_and(|it| it.starts_with("/setup")));
    assert_eq!(setups.map(|line| line["status"].clone()).collect::<Vec<_>>(), [200, 303]);
    assert!(!site.serve(&[]).await.process.stdout().contains("/setup/"));
    assert_eq!(site.data.database().metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
async fn metrics_count_the_work_and_stay_on_this_machine() {
    let site = Site::new().await;
    let mut server = site.serve(&["--workers", "0"]).await;
    let client = &server.students[0];
    client.submit(&site.assignment, &right_lock("counted")).await;
    let metrics = client.get("/metrics").await.body;
    assert!(metrics.contains("lockgrade_jobs_queued 1\n"), "{metrics}");
    assert!(metrics.contains("status=\"303\"} 1\n") && metrics.ends_with("# EOF\n"), "{metrics}");
    let relayed = client.request(Method::GET, "/metrics").header("x-forwarded-for", "127.0.0.9");
    assert_eq!(Reply::of(relayed).await.status, 404);
    server.process.terminate().await;

    let mut server = site.serve(&["--public-url", "https://locks.example.edu"]).await;
    assert_eq!(server.students[0].get("/metrics").await.status, 404);
    server.process.terminate().await;

    let mut server = site.serve(&["--metrics-listen", "127.0.0.1:0"]).await;
    assert_eq!(server.students[0].get("/metrics").await.status, 404);
    let scraper = Client::new(&server.process.says("Metrics at ").await, 0, "", None);
    scraper.get("").await.says(200, "lockgrade_disk_free_bytes");
}
