//! A real server on a port of its own, with one course and a client for each role.

use std::net::SocketAddr;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use argon2::password_hash::PasswordHasher;
use lockgrade::course::assignments::{self, Published};
use lockgrade::course::policy::Policy;
use lockgrade::course::{Membership, Role, accounts, courses, people};
use lockgrade::db::Db;
use lockgrade::grading::Grader;
use lockgrade::queue;
use lockgrade::web::{self, AppState, Settings};
use lockgrade_assignments::Assignment;
use tempfile::TempDir;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::Client;

/// Every made-up account has it.
pub const PASSWORD: &str = "a made-up password";
static PASSWORD_HASH: LazyLock<String> = LazyLock::new(|| {
    argon2::Argon2::default().hash_password(PASSWORD.as_bytes()).unwrap().to_string()
});

const EXECUTABLE: &str = env!("CARGO_BIN_EXE_lockgrade");
/// Only a hang takes this long, however busy the machine is.
pub(super) const PATIENCE: Duration = Duration::from_secs(240);

/// A lock from `tests/corpus/locks`.
pub fn corpus(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/corpus/locks/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub struct Setup {
    /// Without it, submissions wait until [`TestApp::start_grading`].
    pub grading: bool,
    pub public_url: Option<&'static str>,
    pub source_uploads: Result<(), String>,
}

impl Default for Setup {
    fn default() -> Self {
        Self { grading: true, public_url: None, source_uploads: Ok(()) }
    }
}

pub struct TestApp {
    /// Without a slash at the end.
    pub url: String,
    pub db: Db,
    pub state: AppState,
    pub course: i64,
    pub instructor: Client,
    pub ta: Client,
    pub student: Client,
    stop: CancellationToken,
    _stop_on_drop: DropGuard,
    pub data: TempDir,
}

impl TestApp {
    pub async fn start() -> Self {
        Self::with(Setup::default()).await
    }

    /// Nothing is graded until [`Self::start_grading`].
    pub async fn paused() -> Self {
        Self::with(Setup { grading: false, ..Setup::default() }).await
    }

    pub async fn with(setup: Setup) -> Self {
        let mut app = Self::empty(setup).await;
        (app.course, app.instructor) = app.add_course("instructor").await;
        app.ta = app.add_member(app.course, "ta", Role::Ta).await;
        app.student = app.add_member(app.course, "student", Role::Student).await;
        app
    }

    /// A first start: there is no course, and no client is logged in.
    pub async fn empty(setup: Setup) -> Self {
        let data = tempfile::tempdir().unwrap();
        let db = Db::open(&data.path().join("lockgrade.db")).await.unwrap();
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let public_url = setup.public_url.unwrap_or(&url).parse().unwrap();
        let settings = Settings { url: public_url, source_uploads: setup.source_uploads };
        let state =
            AppState::new(db.clone(), Default::default(), Grader::new(EXECUTABLE), settings);
        let service =
            web::router(state.clone()).into_make_service_with_connect_info::<SocketAddr>();
        let stop = CancellationToken::new();
        let server =
            axum::serve(listener, service).with_graceful_shutdown(stop.clone().cancelled_owned());
        tokio::spawn(server.into_future());
        let nobody = Client::new(&url, 0, "", None);
        let app = Self {
            url,
            db,
            state,
            course: 0,
            instructor: nobody.clone(),
            ta: nobody.clone(),
            student: nobody,
            _stop_on_drop: stop.clone().drop_guard(),
            stop,
            data,
        };
        if setup.grading {
            app.start_grading();
        }
        app
    }

    pub fn start_grading(&self) {
        let (db, waker) = (self.db.clone(), self.state.queue.clone());
        let settings = queue::Settings::local(EXECUTABLE, 2);
        tokio::spawn(queue::work(db, waker, settings, self.stop.clone()));
    }

    pub fn anonymous(&self) -> Client {
        Client::new(&self.url, 0, "", None)
    }

    /// An address within the first course, such as `/people`.
    pub fn in_course(&self, path: &str) -> String {
        format!("/courses/{}{path}", self.course)
    }

    /// Logged in as `NAME@example.edu`, called "Test NAME", and in no course.
    pub async fn add_user(&self, name: &str) -> Client {
        let (username, name) = (format!("{name}@example.edu"), format!("Test {name}"));
        let mut tx = self.db.write().await.unwrap();
        let user = accounts::create(&mut tx, &username, &name, Some(&PASSWORD_HASH)).await.unwrap();
        let secret = accounts::start_session(&mut tx, user.id).await.unwrap();
        tx.commit().await.unwrap();
        Client::new(&self.url, user.id, &username, Some(format!("lockgrade_session={secret}")))
    }

    /// Another course, in New York's time zone, and its instructor.
    pub async fn add_course(&self, instructor: &str) -> (i64, Client) {
        let client = self.add_user(instructor).await;
        let mut tx = self.db.write().await.unwrap();
        let user = accounts::get(&mut tx, client.id).await.unwrap().user;
        let title = format!("Made-up course of {instructor}");
        let course = courses::create(&mut tx, &user, &title, "America/New_York").await.unwrap();
        tx.commit().await.unwrap();
        (course.id, client)
    }

    pub async fn add_member(&self, course: i64, name: &str, role: Role) -> Client {
        let client = self.add_user(name).await;
        self.admit(course, &client, role).await;
        client
    }

    pub async fn admit(&self, course: i64, client: &Client, role: Role) {
        let mut tx = self.db.write().await.unwrap();
        let user = accounts::get(&mut tx, client.id).await.unwrap().user;
        people::admit(&mut tx, course, &user, role).await.unwrap();
        tx.commit().await.unwrap();
    }

    /// A built-in assignment in the first course, worth 100 points and without deadlines.
    pub async fn publish(&self, name: &str) -> Published {
        let policy = Policy { points: 100.0, ..Policy::default() };
        self.publish_with(&Assignment::built_in(name).unwrap(), &policy).await
    }

    pub async fn publish_with(&self, assignment: &Assignment, policy: &Policy) -> Published {
        let mut tx = self.db.write().await.unwrap();
        let by = Membership::load(&mut tx, self.instructor.id, self.course).await.unwrap().unwrap();
        let published = assignments::publish(&mut tx, &by, assignment, policy).await.unwrap();
        tx.commit().await.unwrap();
        published
    }

    /// The one number that a query gives.
    pub async fn count(&self, query: &str) -> i64 {
        sqlx::query_scalar(sqlx::AssertSqlSafe(query)).fetch_one(self.db.read()).await.unwrap()
    }

    /// Waits until the submission is no longer pending.
    pub async fn graded(&self, submission: i64) {
        let query = "SELECT count(*) FROM submissions WHERE state = 'pending' AND id =";
        self.until_none(&format!("{query} {submission}")).await;
    }

    /// Waits until the queue is empty.
    pub async fn drained(&self) {
        self.until_none("SELECT count(*) FROM jobs WHERE state IN ('queued', 'running')").await;
    }

    async fn until_none(&self, query: &str) {
        let start = Instant::now();
        while self.count(query).await > 0 {
            assert!(start.elapsed() < PATIENCE, "still waiting for {query} to be 0");
            tokio::time::sleep(Duration::from_millis(25)).await;
        }
    }
}
