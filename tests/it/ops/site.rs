//! A data folder with a made-up course in it, and the real server running on it.

use std::path::PathBuf;
use std::process::Command;

use argon2::password_hash::PasswordHasher;
use lockgrade::course::assignments;
use lockgrade::course::policy::Policy;
use lockgrade::course::{Membership, Role, accounts, courses, people};
use lockgrade::db::{DataDir, Db};
use lockgrade_assignments::Assignment;
use rustix::process::{Pid, Signal, kill_process};
use sqlx::sqlite::{SqliteConnectOptions, SqliteRow};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, FromRow};
use tempfile::TempDir;

use super::process::{Process, lockgrade, stat, until};
use crate::web::{Client, PASSWORD, corpus};

pub const STUDENTS: usize = 4;

pub struct Site {
    pub root: TempDir,
    pub data: DataDir,
    /// The assignment's address.
    pub assignment: String,
    /// The instructor's session, then each student's.
    pub sessions: Vec<String>,
}

pub struct Server {
    pub process: Process,
    pub url: String,
    pub instructor: Client,
    pub students: Vec<Client>,
}

/// A right lock, made distinct by a comment.
pub fn right_lock(mark: impl std::fmt::Display) -> Vec<u8> {
    [corpus("test_and_set.c"), format!("\n// {mark}\n").into_bytes()].concat()
}

impl Site {
    /// No database yet.
    pub fn empty() -> Self {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir(root.path().join("scratch")).unwrap();
        let data = DataDir::new(root.path().join("data"));
        Self { root, data, assignment: String::new(), sessions: Vec::new() }
    }

    pub async fn new() -> Self {
        let mut site = Self::empty();
        std::fs::create_dir(site.data.path()).unwrap();
        let db = Db::open(&site.data.database()).await.unwrap();
        let hash =
            argon2::Argon2::default().hash_password(PASSWORD.as_bytes()).unwrap().to_string();
        let hash = Some(hash.as_str());
        let mut tx = db.write().await.unwrap();
        let teacher = accounts::create(&mut tx, "teacher", "Test teacher", hash).await.unwrap();
        site.sessions.push(accounts::start_session(&mut tx, teacher.id).await.unwrap());
        let course = courses::create(&mut tx, &teacher, "Made-up course", "UTC").await.unwrap();
        for number in 0..STUDENTS {
            let (username, name) = (format!("student{number}"), format!("Test student {number}"));
            let user = accounts::create(&mut tx, &username, &name, hash).await.unwrap();
            people::admit(&mut tx, course.id, &user, Role::Student).await.unwrap();
            site.sessions.push(accounts::start_session(&mut tx, user.id).await.unwrap());
        }
        let by = Membership::load(&mut tx, teacher.id, course.id).await.unwrap().unwrap();
        let policy = Policy { points: 100.0, ..Policy::default() };
        let spinlock = Assignment::built_in("spinlock").unwrap();
        let published = assignments::publish(&mut tx, &by, &spinlock, &policy).await.unwrap();
        site.assignment = published.url();
        tx.commit().await.unwrap();
        db.close().await;
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    /// Where this site's graders work, and nobody else's.
    pub fn scratch(&self) -> PathBuf {
        self.path("scratch")
    }

    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = lockgrade();
        command.current_dir(self.root.path()).env("TMPDIR", self.scratch());
        command.arg(subcommand).arg("--data").arg(self.data.path());
        command
    }

    /// At our own priority, since the other tests would starve graders at a lower one.
    pub fn serve_command(&self, flags: &[&str]) -> Command {
        let mut command = self.command("serve");
        command.args(["--listen", "127.0.0.1:0", "--nice", "0"]).args(flags);
        command
    }

    pub async fn serve(&self, flags: &[&str]) -> Server {
        self.start(&mut self.serve_command(flags)).await
    }

    pub async fn start(&self, command: &mut Command) -> Server {
        let mut process = Process::start(command);
        let url = process.says("Listening on ").await;
        let mut clients = self
            .sessions
            .iter()
            .map(|secret| Client::new(&url, 0, "", Some(format!("lockgrade_session={secret}"))));
        let instructor = clients.next().unwrap_or_else(|| Client::new(&url, 0, "", None));
        let students = clients.collect();
        Server { process, url, instructor, students }
    }

    pub async fn rows<T>(&self, query: &str) -> Vec<T>
    where
        T: for<'r> FromRow<'r, SqliteRow> + Send + Unpin,
    {
        let options = SqliteConnectOptions::new().filename(self.data.database()).read_only(true);
        let mut conn = options.connect().await.unwrap();
        let rows = sqlx::query_as(AssertSqlSafe(query)).fetch_all(&mut conn).await.unwrap();
        conn.close().await.unwrap();
        rows
    }

    /// Counts the rows of `SELECT * FROM {rows}`.
    pub async fn count(&self, rows: &str) -> i64 {
        self.rows::<(i64,)>(&format!("SELECT count(*) FROM {rows}")).await[0].0
    }

    pub async fn until_count(&self, rows: &str, count: i64) {
        until(rows, async || (self.count(rows).await == count).then_some(())).await;
    }

    pub async fn drained(&self) {
        self.until_count("jobs WHERE state IN ('queued', 'running')", 0).await;
    }

    pub async fn status(&self) -> serde_json::Value {
        let mut command = self.command("status");
        let status = Process::expect(command.args(["--format", "json"]), 0, "").await;
        serde_json::from_str(&status.stdout()).unwrap()
    }

    /// The database is whole, and each submission has one first result, with full marks.
    pub async fn assert_all_graded_once(&self) {
        assert_eq!(self.rows::<(String,)>("PRAGMA integrity_check").await, [("ok".to_owned(),)]);
        assert_eq!(self.count("pragma_foreign_key_check").await, 0);
        assert_eq!(self.count("jobs").await, 0);
        let submissions = self.count("submissions").await;
        assert!(submissions > 0);
        assert_eq!(self.count("results WHERE regrade_id IS NULL").await, submissions);
        let counted = "submissions s JOIN results r ON r.id = s.result_id
                       WHERE r.submission_id = s.id AND r.score = r.max_score AND r.score > 0";
        assert_eq!(self.count(counted).await, submissions);
    }

    /// Hands in locks until one is caught in a child of `grader`, which is then stopped.
    pub async fn freeze_a_job(&self, student: &Client, grader: &Process) -> Pid {
        for _ in 0..20 {
            let id = student.submit(&self.assignment, &right_lock(fastrand::u64(..))).await;
            let pending = format!("submissions WHERE id = {id} AND state = 'pending'");
            let frozen = until("a grader to start", async || {
                // Before its exec, a child holds up the thread that starts it.
                let started = |pid: &Pid| {
                    let line = std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
                    line.ends_with(b"\0child\0")
                };
                match grader.children().into_iter().find(started) {
                    Some(child) => Some(freeze(child).await),
                    None => (self.count(&pending).await == 0).then_some(None),
                }
            });
            if let Some(child) = frozen.await {
                return child;
            }
        }
        panic!("every grader ended before it could be stopped");
    }
}

/// `None` if it ended first.
async fn freeze(child: Pid) -> Option<Pid> {
    kill_process(child, Signal::STOP).ok()?;
    until("a grader to stop", async || match stat(child).first().map(String::as_str) {
        Some("T") => Some(Some(child)),
        Some("Z") | None => Some(None),
        Some(_) => None,
    })
    .await
}

impl Server {
    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }
}
