//! A made-up course in a temporary folder, and a server on it.

use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, anyhow};
use argon2::password_hash::PasswordHasher;
use lockgrade::course::assignments::{self, Published};
use lockgrade::course::policy::Policy;
use lockgrade::course::{Membership, Role, accounts, courses, people};
use lockgrade::db::{DataDir, Db};
use lockgrade_assignments::Assignment;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

pub const PASSWORD: &str = "a made-up password";
pub const INSTRUCTOR: &str = "instructor";

pub fn student(number: u32) -> String {
    format!("student{number}")
}

pub struct Class {
    pub db: Db,
    pub course: courses::Course,
    pub assignments: Vec<Published>,
    folder: TempDir,
}

impl Class {
    pub async fn new(students: u32, rubrics: &[Assignment]) -> anyhow::Result<Self> {
        // Beside the build, because /tmp may be in memory, where commits cost nothing.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let db = Db::open(&DataDir::new(folder.path()).database()).await?;
        let hash = argon2::Argon2::default().hash_password(PASSWORD.as_bytes());
        let hash = hash.map_err(|error| anyhow!("{error}"))?.to_string();
        let mut tx = db.write().await?;
        let teacher = accounts::create(&mut tx, INSTRUCTOR, "Test teacher", Some(&hash)).await?;
        let course = courses::create(&mut tx, &teacher, "Made-up course", "UTC").await?;
        for number in 0..students {
            let name = format!("Test student {number}");
            let user = accounts::create(&mut tx, &student(number), &name, Some(&hash)).await?;
            people::admit(&mut tx, course.id, &user, Role::Student).await?;
        }
        let by = Membership::load(&mut tx, teacher.id, course.id).await?.context("no teacher")?;
        let policy = Policy { points: 100.0, leaderboard: true, ..Policy::default() };
        let mut published = Vec::new();
        for rubric in rubrics {
            published.push(assignments::publish(&mut tx, &by, rubric, &policy).await?);
        }
        tx.commit().await?;
        Ok(Self { db, course, assignments: published, folder })
    }

    /// The server, with its default options, and its address. It is killed when dropped.
    pub async fn serve(&self, binary: &Path) -> anyhow::Result<(Child, String)> {
        let mut server = Command::new(binary)
            .args(["serve", "--listen", "127.0.0.1:0", "--data"])
            .arg(self.folder.path())
            .env_remove("LOCKGRADE_QUEUE")
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(self.folder.path().join("log"))?)
            .kill_on_drop(true)
            .spawn()?;
        let mut lines = BufReader::new(server.stdout.take().context("no pipe")?).lines();
        while let Some(line) = lines.next_line().await? {
            if let Some(url) = line.strip_prefix("Listening on ") {
                return Ok((server, url.to_owned()));
            }
        }
        Err(anyhow!(std::fs::read_to_string(self.folder.path().join("log"))?))
    }

    pub async fn count(&self, query: &'static str) -> anyhow::Result<i64> {
        Ok(sqlx::query_scalar(query).fetch_one(self.db.read()).await?)
    }
}
