//! SIGKILL at random moments, and SIGTERM.

use std::collections::BTreeMap;
use std::time::Duration;

use futures_util::future::join_all;
use reqwest::Method;
use reqwest::multipart::{Form, Part};
use rustix::process::{Signal, kill_process};
use tokio::net::TcpStream;
use tokio::time::sleep;

use super::process::{Process, until, working_in};
use super::site::{Site, right_lock};
use crate::web::Client;

const SEED: u64 = 0x10c4;
const ROUNDS: u32 = 14;

/// The submission's id, if the server lived to acknowledge it.
async fn try_to_submit(student: &Client, address: &str, key: &str) -> Option<i64> {
    let file = Part::bytes(right_lock(key)).file_name("lock.c");
    let form = Form::new().text("key", key.to_owned()).part("files", file);
    let response = student.request(Method::POST, address).multipart(form).send().await.ok()?;
    assert_eq!(response.status(), 303);
    response.headers()["location"].to_str().unwrap().rsplit('/').next()?.parse().ok()
}

async fn assert_no_child_is_left(site: &Site) {
    until("the children to die", async || working_in(&site.scratch()).is_empty().then_some(()))
        .await;
}

#[tokio::test]
async fn random_kills_lose_nothing_and_count_nothing_twice() {
    let (site, mut random) = (Site::new().await, fastrand::Rng::with_seed(SEED));
    let mut acknowledged = BTreeMap::new();
    let mut unanswered = Vec::new();
    for round in 0..ROUNDS {
        let mut server = site.serve(&["--workers", "2"]).await;
        // The first rounds bring uploads, the middle ones both kinds of work, the last a regrade.
        if round == ROUNDS / 3 {
            let stage = format!("{}/regrade", site.assignment);
            server.instructor.upload(&stage, &[("rubric", "current")], &[]).await.done();
        }
        if round == ROUNDS - 3 {
            site.until_count("jobs WHERE regrade_id IS NULL", 0).await;
        }
        let moment = Duration::from_millis(random.u64(0..1 << (4 + round % 7)));
        let senders = if round < ROUNDS - 3 { 0..2 } else { 0..0 };
        let uploads = senders.map(|number| {
            let (student, key) =
                (random.usize(..server.students.len()), format!("{round}-{number}"));
            // Either at once, or so that it races with the kill.
            let lead = Duration::from_millis(random.u64(0..20));
            let delay = if number == 0 { Duration::ZERO } else { moment.saturating_sub(lead) };
            let (client, address) = (server.students[student].clone(), &site.assignment);
            async move {
                sleep(delay).await;
                (try_to_submit(&client, address, &key).await, student, key)
            }
        });
        let uploads = join_all(uploads.collect::<Vec<_>>());
        let children_first = random.bool();
        let kill = async {
            sleep(moment).await;
            if children_first {
                for child in server.process.children() {
                    // It may have ended by itself.
                    let _ = kill_process(child, Signal::KILL);
                }
            }
            server.process.kill();
        };
        for (id, student, key) in tokio::join!(uploads, kill).0 {
            match id {
                Some(id) => assert_eq!(acknowledged.insert(id, key), None),
                None => unanswered.push((student, key)),
            }
        }
        assert_no_child_is_left(&site).await;
    }

    let mut server = site.serve(&["--workers", "2"]).await;
    // Whoever got no answer sends the same form again, whether or not the first one was stored.
    for (student, key) in unanswered {
        let id = try_to_submit(&server.students[student], &site.assignment, &key).await.unwrap();
        assert_eq!(acknowledged.insert(id, key), None);
    }
    site.drained().await;
    server.process.terminate().await;
    assert_no_child_is_left(&site).await;

    let stored = site.rows::<(i64, Vec<u8>)>("SELECT submission_id, bytes FROM submission_files");
    let sent = acknowledged.iter().map(|(&id, key)| (id, right_lock(key)));
    assert!(BTreeMap::from_iter(stored.await) == sent.collect(), "stored is not what was sent");
    site.assert_all_graded_once().await;
    let total = acknowledged.len() as i64;
    assert_eq!(site.count("results WHERE regrade_id IS NOT NULL").await, total);
    assert_eq!(site.count("regrade_items WHERE state = 'graded'").await, total);
}

#[tokio::test]
async fn a_killed_server_takes_its_graders_along_and_the_job_resumes_at_once() {
    let site = Site::new().await;
    let mut server = site.serve(&[]).await;
    site.freeze_a_job(&server.students[0], &server.process).await;
    server.process.kill();
    assert_no_child_is_left(&site).await;
    assert_eq!(site.count("jobs WHERE state = 'running'").await, 1);

    // Were the restart to wait for the lease, it would wait for ever.
    let db = lockgrade::db::Db::open(&site.data.database()).await.unwrap();
    let mut tx = db.write().await.unwrap();
    sqlx::query("UPDATE jobs SET due_at = due_at + 1000000").execute(&mut *tx).await.unwrap();
    tx.commit().await.unwrap();
    db.close().await;

    let _server = site.serve(&[]).await;
    site.drained().await;
    site.assert_all_graded_once().await;
}

#[tokio::test]
async fn sigterm_finishes_the_running_job_and_leaves_the_rest_in_line() {
    let site = Site::new().await;
    let mut server = site.serve(&["--workers", "1", "--drain-timeout", "600"]).await;
    let grader = site.freeze_a_job(&server.students[0], &server.process).await;
    let waiting = server.students[1].submit(&site.assignment, &right_lock("later")).await;

    server.process.signal(Signal::TERM);
    until("the port to close", async || TcpStream::connect(server.address()).await.err()).await;
    assert!(server.process.is_running());
    kill_process(grader, Signal::CONT).unwrap();
    assert!(server.process.ended().await.success());

    let pending = site.rows::<(i64,)>("SELECT id FROM submissions WHERE state != 'graded'").await;
    assert_eq!(pending, [(waiting,)]);
    assert_eq!(site.count("jobs WHERE state = 'queued' AND lease = 0").await, 1);
}

#[tokio::test]
async fn a_job_that_outlasts_the_drain_goes_back_in_line_without_blame() {
    let site = Site::new().await;
    let mut server = site.serve(&["--drain-timeout", "0"]).await;
    site.freeze_a_job(&server.students[0], &server.process).await;
    server.process.terminate().await;
    assert_no_child_is_left(&site).await;
    assert_eq!(site.count("jobs WHERE state = 'queued' AND faults + interruptions = 0").await, 1);
}

#[tokio::test]
async fn a_data_folder_has_one_server() {
    let site = Site::new().await;
    let server = site.serve(&[]).await;
    Process::expect(&mut site.serve_command(&[]), 2, "already using").await;

    let elsewhere = Site::empty();
    let mut same_port = elsewhere.command("serve");
    Process::expect(same_port.args(["--listen", server.address()]), 2, "--listen").await;
    assert!(!elsewhere.data.database().exists());
}
