//! Backups, restores, and databases of other releases.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use lockgrade::db::MIGRATOR;
use sqlx::migrate::Migrator;
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, SqliteConnection};

use super::process::Process;
use super::site::{Site, right_lock};

async fn open(file: &Path) -> SqliteConnection {
    SqliteConnectOptions::new().filename(file).create_if_missing(true).connect().await.unwrap()
}

async fn execute(file: &Path, statement: &'static str) {
    let mut conn = open(file).await;
    sqlx::raw_sql(statement).execute(&mut conn).await.unwrap();
    conn.close().await.unwrap();
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[tokio::test]
async fn a_backup_taken_during_uploads_restores_and_finishes_grading() {
    let site = Site::new().await;
    let server = site.serve(&["--workers", "0"]).await;
    let submit = async |mark: usize| {
        server.students[mark % 4].submit(&site.assignment, &right_lock(mark)).await
    };
    let first = submit(0).await;
    let mut command = site.command("backup");
    let backup = Process::expect(command.arg("copy.db"), 0, "copy.db");
    tokio::join!(backup, submit(1), submit(2), submit(3));
    let copy = site.path("copy.db");
    assert_eq!(copy.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    Process::expect(&mut command, 2, "exists, and was left alone").await;

    let mut elsewhere = Site::empty();
    elsewhere.sessions = site.sessions.clone();
    Process::expect(elsewhere.command("restore").arg(&copy), 0, "Restored").await;
    let restored = elsewhere.serve(&[]).await;
    elsewhere.drained().await;
    elsewhere.assert_all_graded_once().await;
    assert_eq!(restored.students[0].get(&format!("/submissions/{first}")).await.status, 200);
}

#[tokio::test]
async fn a_restore_never_destroys_the_database_that_it_replaces() {
    let site = Site::new().await;
    let mut server = site.serve(&["--workers", "0"]).await;
    server.students[0].submit(&site.assignment, &right_lock("before")).await;
    let copy = Process::expect(&mut site.command("backup"), 0, "backups/lockgrade-").await.stdout();
    server.students[0].submit(&site.assignment, &right_lock("after")).await;

    let mut restore = site.command("restore");
    restore.arg(copy.trim_end());
    Process::expect(&mut restore, 2, "stop it first").await;
    // The later submission now exists only in the write-ahead log.
    server.process.kill();
    Process::expect(&mut restore, 2, "--replace").await;
    let mut done = Process::expect(restore.arg("--replace"), 0, "Restored").await;
    assert_eq!(site.status().await["submissions"], 1);

    let mut former = Site::empty();
    former.data = lockgrade::db::DataDir::new(done.says("The former database is in ").await);
    assert_eq!(former.status().await["submissions"], 2);
}

#[tokio::test]
async fn a_bad_backup_is_refused_and_changes_nothing() {
    let site = Site::new().await;
    Process::expect(site.command("backup").arg("good.db"), 0, "").await;
    let good = std::fs::read(site.path("good.db")).unwrap();
    let mut damaged = good.clone();
    let middle = good.len() / 2;
    damaged[middle - 8192..middle + 8192].fill(0xff);
    let files = [
        ("empty", &b""[..]),
        ("text", b"name,score\n"),
        ("truncated", &good[..middle]),
        ("damaged", &damaged),
    ];
    for (name, bytes) in files {
        std::fs::write(site.path(name), bytes).unwrap();
    }
    execute(&site.path("foreign"), "CREATE TABLE recipes (name)").await;

    let before = std::fs::read(site.data.database()).unwrap();
    for name in ["empty", "text", "truncated", "damaged", "foreign", "missing", "scratch"] {
        Process::expect(site.command("restore").args([name, "--replace"]), 2, name).await;
    }
    assert!(std::fs::read(site.data.database()).unwrap() == before);
    assert!(!site.data.path().join("backups").exists());
}

#[tokio::test]
async fn a_newer_releases_database_is_refused_untouched() {
    let (site, elsewhere) = (Site::new().await, Site::empty());
    let from_the_future = "INSERT INTO _sqlx_migrations
        (version, description, success, checksum, execution_time) VALUES (9999, 'later', 1, x'00', 0)";
    execute(&site.data.database(), from_the_future).await;
    let before = std::fs::read(site.data.database()).unwrap();

    Process::expect(&mut site.serve_command(&[]), 2, "newer release").await;
    Process::expect(&mut site.command("status"), 2, "newer release").await;
    Process::expect(&mut site.command("doctor"), 1, "newer release").await;
    assert_eq!(files_in(site.data.path()), [site.data.database()]);
    Process::expect(site.command("backup").arg("copy.db"), 0, "").await;
    let mut restore = elsewhere.command("restore");
    Process::expect(restore.arg(site.path("copy.db")), 2, "newer release").await;
    assert!(std::fs::read(site.data.database()).unwrap() == before);
}

#[tokio::test]
async fn an_older_database_is_backed_up_before_it_is_migrated() {
    let site = Site::empty();
    std::fs::create_dir(site.data.path()).unwrap();
    let mut conn = open(&site.data.database()).await;
    let first = Migrator::with_migrations(MIGRATOR.iter().take(1).cloned().collect());
    first.run(&mut conn).await.unwrap();
    conn.close().await.unwrap();
    execute(&site.data.database(), "INSERT INTO users VALUES (1, 'made-up', 'kept', NULL, 0)")
        .await;

    let backups = site.data.path().join("backups");
    std::fs::write(&backups, "in the way").unwrap();
    Process::expect(&mut site.serve_command(&[]), 3, "its backup failed").await;
    assert_eq!(site.count("_sqlx_migrations").await, 1);

    std::fs::remove_file(&backups).unwrap();
    site.serve(&[]).await.process.terminate().await;
    site.serve(&[]).await.process.terminate().await;
    assert_eq!(site.count("_sqlx_migrations").await, MIGRATOR.iter().count() as i64);
    let [copy] = &files_in(&backups)[..] else { panic!("one upgrade makes one backup") };
    let query = "SELECT count(*), (SELECT name FROM users) FROM _sqlx_migrations";
    let held: (i64, String) = sqlx::query_as(query).fetch_one(&mut open(copy).await).await.unwrap();
    assert_eq!(held, (1, "kept".to_owned()));
}
