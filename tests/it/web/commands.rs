//! `lockgrade demo` and `lockgrade recover`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use super::accounts::log_in;
use super::app::PATIENCE;
use super::links::link_in;
use super::{Client, TestApp};

fn lockgrade(data: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lockgrade"));
    command.args(arguments).arg("--data").arg(data);
    command
}

#[track_caller]
fn assert_refused(output: Output, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && message.contains(words), "{message}");
}

struct Demo {
    process: Child,
    printed: String,
    url: String,
}

impl Demo {
    fn start(data: &Path) -> Self {
        let mut command = lockgrade(data, &["demo", "--listen", "127.0.0.1:0"]);
        let process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut demo = Self { process, printed: String::new(), url: String::new() };
        for line in BufReader::new(demo.process.stdout.take().unwrap()).lines().map(Result::unwrap)
        {
            demo.printed += &format!("{line}\n");
            if let Some(url) = line.strip_prefix("Listening on ") {
                demo.url = url.to_owned();
                return demo;
            }
        }
        panic!("the demo stopped after printing: {}", demo.printed);
    }

    async fn log_in(&self, username: &str) -> Client {
        let line = self.printed.lines().find(|line| line.contains(username)).unwrap();
        let client = Client::new(&self.url, 0, username, None);
        log_in(&client, username, line.rsplit(' ').next().unwrap()).await.done();
        client
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn status(data: &Path) -> serde_json::Value {
    let output = lockgrade(data, &["status", "--format", "json"]).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

#[tokio::test]
async fn the_demo_grades_a_varied_class_and_starts_again() {
    let data = tempfile::tempdir().unwrap();
    let first = Demo::start(data.path());
    first
        .log_in("student@demo.example")
        .await
        .get("/courses/1")
        .await
        .says(200, "made-up demo class");
    let (printed, submissions) =
        (first.printed.clone(), status(data.path())["submissions"].clone());
    drop(first);

    let demo = Demo::start(data.path());
    assert_ne!(printed.lines().nth(3), demo.printed.lines().nth(3), "passwords are random");
    let start = Instant::now();
    while status(data.path())["pending"] != 0 {
        assert!(start.elapsed() < 4 * PATIENCE, "{}", status(data.path()));
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
    let status = status(data.path());
    assert_eq!((&status["submissions"], &status["faults"]), (&submissions, &0.into()));
    assert!(status["graded"].as_i64().unwrap() >= 60, "{status}");
    let dashboard = demo.log_in("instructor@demo.example").await.get("/courses/1/dashboard").await;
    for sign in ["cell good", "cell warn", "cell bad", "Not submitted", " late", "overridden"] {
        assert!(dashboard.body.contains(sign), "{sign}");
    }
}

#[tokio::test]
async fn the_demo_leaves_real_data_alone() {
    let app = TestApp::paused().await;
    let files = || std::fs::read_dir(app.data.path()).unwrap().count();
    let before = files();
    let output = lockgrade(app.data.path(), &["demo", "--listen", "127.0.0.1:0"]).output().unwrap();
    assert_refused(output, "not the demo's");
    assert_eq!((files(), app.count("SELECT count(*) FROM users").await), (before, 3));
}

#[tokio::test]
async fn recover_prints_a_link_that_sets_the_instructors_password() {
    let app = TestApp::paused().await;
    let recover = |arguments: &[&str]| lockgrade(app.data.path(), arguments).output().unwrap();
    assert_refused(recover(&["recover", "nobody"]), "the instructors are instructor@example.edu");
    let link = link_in(&String::from_utf8(recover(&["recover"]).stdout).unwrap());
    let visitor = app.anonymous();
    visitor.post(&link, &[("password", "a recovered password")]).await.done();
    visitor.get(&app.in_course("/audit")).await.says(200, "The command line Made a recovery link");
    assert_eq!(app.instructor.get("/account").await.status, 303);

    app.add_course("second").await;
    assert_refused(recover(&["recover"]), "name the account");
    link_in(&String::from_utf8(recover(&["recover", "Student@example.edu"]).stdout).unwrap());
}
