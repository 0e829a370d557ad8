//! Databases that releases wrote. Every later release must open them whole.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use lockgrade::db::MIGRATOR;
use regex::Regex;
use reqwest::Method;
use serde_json::{Value, json};
use url::form_urlencoded::byte_serialize;

use super::process::Process;
use super::site::{Server, Site, right_lock};
use crate::web::{Client, PASSWORD, Reply, corpus};

const GRADES: &str = "/courses/1/gradebook/grades.csv";
const SCHEDULES: &str = "SELECT DISTINCT submission_id, value ->> 'schedule' AS schedule
    FROM results JOIN reports ON result_id = results.id, json_each(report, '$.checks')
    WHERE schedule IS NOT NULL";

fn releases_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/releases")
}

/// A copy of each release's database, with what that release recorded about it.
fn releases() -> Vec<(Site, Value)> {
    let copies = std::fs::read_dir(releases_folder()).unwrap().map(|entry| {
        let (folder, site) = (entry.unwrap().path(), Site::empty());
        std::fs::create_dir(site.data.path()).unwrap();
        std::fs::copy(folder.join("lockgrade.db"), site.data.database()).unwrap();
        let record = std::fs::read(folder.join("record.json")).unwrap();
        (site, serde_json::from_slice(&record).unwrap())
    });
    let copies: Vec<_> = copies.collect();
    assert!(!copies.is_empty());
    copies
}

#[tokio::test]
async fn released_migrations_never_change() {
    for (site, _) in releases() {
        let released = site.rows("SELECT version, checksum FROM _sqlx_migrations ORDER BY 1").await;
        let ours = MIGRATOR.iter().map(|it| (it.version, it.checksum.to_vec()));
        assert!(ours.take(released.len()).eq(released), "add a migration instead of editing one");
    }
}

/// Follows every link, and returns the addresses that it reached.
async fn walk(server: &Server, username: &str) -> (Client, BTreeSet<String>) {
    let client = Client::new(&server.url, 0, username, None);
    client.post("/login", &[("username", username), ("password", PASSWORD)]).await.done();
    let link = Regex::new(r##"href="(/[^"#]*)"##).unwrap();
    let (mut seen, mut waiting) = (BTreeSet::new(), vec!["/courses/1".to_owned()]);
    while let Some(address) = waiting.pop() {
        if !seen.insert(address.clone()) {
            continue;
        }
        let page = client.get(&address).await;
        assert!(page.status < 400, "{address}: {} {}", page.status, page.text());
        // The scheduler's pages and the sorted tables lead on without end.
        if !address.contains('?') && !address.ends_with("/drive") {
            waiting.extend(link.captures_iter(&page.body).map(|it| it[1].replace("&#38;", "&")));
        }
    }
    (client, seen)
}

#[tokio::test]
async fn each_releases_database_opens_whole() {
    for (site, record) in releases() {
        let mut server = site.serve(&["--workers", "0"]).await;
        for (field, count) in record["status"].as_object().unwrap() {
            assert_eq!(&site.status().await[field], count, "{field}");
        }
        let (teacher, seen) = walk(&server, "teacher").await;
        for (id,) in site.rows::<(i64,)>("SELECT id FROM submissions").await {
            assert!(seen.contains(&format!("/submissions/{id}")), "no link led to {id}");
        }
        let schedules = site.rows::<(i64, String)>(SCHEDULES).await;
        assert!(!schedules.is_empty());
        for (id, schedule) in schedules {
            let schedule: String = byte_serialize(schedule.as_bytes()).collect();
            let replay = teacher.get(&format!("/submissions/{id}/drive?schedule={schedule}")).await;
            assert_eq!(replay.status, 200, "{}", replay.text());
        }
        assert_eq!(teacher.get(GRADES).await.body, record["grades"].as_str().unwrap());
        walk(&server, "student0").await;
        let token = record["token"].as_str().unwrap();
        let script = server.instructor.request(Method::GET, "/api/v1/me").bearer_auth(token);
        Reply::of(script).await.says(200, "student0");
        server.process.terminate().await;

        // Its waiting jobs are graded, under the rubrics that it stored.
        let _server = site.serve(&[]).await;
        site.drained().await;
        let status = site.status().await;
        assert_eq!((&status["pending"], &status["regrades_pending"]), (&json!(0), &json!(0)));
        assert_eq!((&status["faults"], &status["regrade_faults"]), (&json!(0), &json!(0)));
    }
}

/// Uses the service until every table has something in it. Returns a student's API token.
async fn run_a_course(site: &Site) -> String {
    let mut server = site.serve(&[]).await;
    let (teacher, students, assignment) = (&server.instructor, &server.students, &site.assignment);
    students[0].submit(assignment, &corpus("bad_check_then_set.c")).await;
    students[0].submit(assignment, &right_lock("right")).await;
    students[1].submit(assignment, &corpus("bad_livelock.c")).await;
    students[2].submit(assignment, b"void lock( {").await;
    site.drained().await;
    let regrade = format!("{assignment}/regrade");
    teacher.upload(&regrade, &[("rubric", "current")], &[]).await.done();
    site.drained().await;
    let forms: [(&str, &[(&str, &str)]); 6] = [
        (&format!("{regrade}/apply"), &[("regrade", "1")]),
        (&format!("{assignment}/students/3/override"), &[("points", "55"), ("reason", "Made up")]),
        (&format!("{assignment}/students/4/extension"), &[("extra_attempts", "1")]),
        ("/submissions/1/comments", &[("body", "A made-up comment")]),
        ("/courses/1/people", &[("name", "Test invitee"), ("username", "new"), ("section", "A")]),
        ("/courses/1/staff-link", &[("role", "ta")]),
    ];
    for (address, fields) in forms {
        let reply = teacher.post(address, fields).await;
        assert!(reply.status < 400, "{address}: {}", reply.text());
    }
    let page = students[0].post("/account/tokens", &[("name", "Made-up laptop")]).await.body;
    let token =
        Regex::new(r"lockgrade_[\w-]{43}").unwrap().find(&page).unwrap().as_str().to_owned();
    server.process.terminate().await;

    let mut server = site.serve(&["--workers", "0"]).await;
    server.students[3].submit(assignment, &right_lock("waiting")).await;
    server.instructor.upload(&regrade, &[("rubric", "current")], &[]).await.done();
    server.process.terminate().await;
    token
}

#[tokio::test]
#[ignore = "writes tests/fixtures/releases/VERSION; run it once for each release"]
async fn record_this_releases_database() {
    let site = Site::new().await;
    let token = run_a_course(&site).await;
    for (table,) in
        site.rows::<(String,)>("SELECT name FROM sqlite_schema WHERE type = 'table'").await
    {
        assert!(site.count(&table).await > 0, "nothing above uses the table {table}");
    }
    let server = site.serve(&["--workers", "0"]).await;
    let grades = server.instructor.get(GRADES).await.body;
    let record = json!({ "status": site.status().await, "token": token, "grades": grades });
    Process::expect(site.command("backup").arg("copy.db"), 0, "").await;

    let folder = releases_folder().join(env!("CARGO_PKG_VERSION"));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("record.json"), format!("{record:#}\n")).unwrap();
    std::fs::write(folder.join("lockgrade.db"), std::fs::read(site.path("copy.db")).unwrap())
        .unwrap();
}
