//! Full disks, graders that keep failing, double clicks, and the order of the line.

mod no_room;

use futures_util::future::join_all;
use lockgrade::queue::{self, Settings};
use rustix::process::{Resource, Rlimit, Signal, getrlimit, kill_process, prlimit};
use tokio_util::sync::CancellationToken;

use self::no_room::assert_upload_is_refused_but_pages_work;
use super::process::stat;
use super::site::{Server, Site, right_lock};
use crate::web::TestApp;

/// Needs no privileges: past this size, the server's writes fail as on a full disk.
fn limit_file_size(server: &Server, bytes: Option<u64>) {
    let maximum = getrlimit(Resource::Fsize).maximum;
    let limit = Rlimit { current: bytes.or(maximum), maximum };
    prlimit(Some(server.process.pid()), Resource::Fsize, limit).unwrap();
}

#[tokio::test]
async fn a_disk_that_takes_no_more_refuses_uploads_and_holds_results() {
    let site = Site::new().await;
    let mut server = site.serve(&[]).await;
    let grader = site.freeze_a_job(&server.students[0], &server.process).await;
    let before = site.count("submissions").await;
    let log = site.data.path().join("lockgrade.db-wal");
    limit_file_size(&server, Some(log.metadata().unwrap().len()));

    assert_upload_is_refused_but_pages_work(&site, &server, before).await;
    kill_process(grader, Signal::CONT).unwrap();
    server.process.says("waiting for the database").await;
    assert_eq!(site.count("submissions").await, before);
    assert_eq!(site.count("jobs WHERE state = 'running' AND faults = 0").await, 1);

    limit_file_size(&server, None);
    server.students[1].submit(&site.assignment, &right_lock("now there is room")).await;
    site.drained().await;
    site.assert_all_graded_once().await;
    assert_eq!(site.count("submissions").await, before + 1);
}

#[tokio::test]
async fn jobs_that_keep_failing_are_set_aside_for_staff_to_retry_or_cancel() {
    let site = Site::new().await;
    let server = site.serve(&[]).await;
    let (staff, queue) = (&server.instructor, "/courses/1/jobs");
    staff.get(queue).await.says(200, "Nothing needs you");
    std::fs::remove_dir(site.scratch()).unwrap();
    for student in &server.students {
        student.submit(&site.assignment, &right_lock("set aside")).await;
    }
    site.until_count("jobs WHERE state = 'set_aside' AND faults = 3", 4).await;
    assert_eq!(site.count("results").await, 0, "a fault is never a score");
    let status = site.status().await;
    assert_eq!([&status["faults"], &status["pending"], &status["graded"]], [4, 0, 0]);
    staff.get(queue).await.says(200, "Test student 3").says(200, "cannot run the grading child");
    assert_eq!(server.students[0].post(&format!("{queue}/1/retry"), &[]).await.status, 403);

    std::fs::create_dir(site.scratch()).unwrap();
    staff.post(&format!("{queue}/1/cancel"), &[]).await.done();
    staff.post(&format!("{queue}/2/retry"), &[]).await.done();
    site.drained().await;
    let query = "SELECT group_concat(state ORDER BY id) FROM submissions";
    let states = async || site.rows::<(String,)>(query).await.remove(0).0;
    assert_eq!(states().await, "cancelled,graded,fault,fault");

    staff.post(&format!("{queue}/retry"), &[]).await.done();
    site.drained().await;
    assert_eq!(states().await, "cancelled,graded,graded,graded");
    staff.post(&format!("{queue}/1/retry"), &[]).await.done();
    site.drained().await;
    site.assert_all_graded_once().await;
    assert_eq!(site.count("audit_log WHERE action LIKE '% a job'").await, 5);
}

#[tokio::test]
async fn a_crashing_grader_is_set_aside_where_only_its_own_course_can_act() {
    let app = TestApp::paused().await;
    let assignment = app.publish("spinlock").await;
    app.student.submit(&assignment.url(), &right_lock("crash")).await;
    let stop = CancellationToken::new();
    let crashing = Settings::local("/bin/false", 1);
    tokio::spawn(queue::work(app.db.clone(), app.state.queue.clone(), crashing, stop.clone()));
    app.drained().await;
    stop.cancel();
    app.ta.get(&app.in_course("/jobs")).await.says(200, "the grading child ended with");

    let (other_course, outsider) = app.add_course("outsider").await;
    let theirs = format!("/courses/{other_course}/jobs");
    outsider.get(&theirs).await.says(200, "Nothing needs you");
    for action in ["retry", "cancel"] {
        assert_eq!(outsider.post(&format!("{theirs}/1/{action}"), &[]).await.status, 404);
    }
    outsider.post(&format!("{theirs}/retry"), &[]).await.done();
    assert_eq!(app.count("SELECT count(*) FROM jobs WHERE state = 'set_aside'").await, 1);
}

#[tokio::test]
async fn a_double_clicked_form_is_one_submission() {
    let site = Site::new().await;
    let server = site.serve(&["--workers", "0"]).await;
    let (student, lock) = (&server.students[0], right_lock("twice"));
    let form = student.get(&site.assignment).await.body;
    let key = form.split_once(r#"name="key" value=""#).unwrap().1.split('"').next().unwrap();
    let (fields, files) = ([("key", key)], [("files", "lock.c", &lock[..])]);
    let clicks = join_all((0..4).map(|_| student.upload(&site.assignment, &fields, &files))).await;
    assert_eq!(clicks.iter().map(|reply| reply.id()).collect::<Vec<_>>(), [1; 4]);
    assert_eq!((site.count("submissions").await, site.count("jobs").await), (1, 1));
}

#[tokio::test]
async fn fifty_uploads_and_a_regrade_do_not_delay_another_student() {
    let site = Site::new().await;
    let mut server = site.serve(&["--workers", "0"]).await;
    for number in 0..50 {
        server.students[0].submit(&site.assignment, &right_lock(number)).await;
    }
    let stage = format!("{}/regrade", site.assignment);
    server.instructor.upload(&stage, &[("rubric", "current")], &[]).await.done();
    let late = server.students[1].submit(&site.assignment, &right_lock("late")).await;
    server.process.terminate().await;

    let _server = site.serve(&["--workers", "1"]).await;
    site.until_count(&format!("submissions WHERE id = {late} AND state = 'graded'"), 1).await;
    let order = site.rows::<(i64, Option<i64>)>(
        "SELECT submission_id, regrade_id FROM results ORDER BY id LIMIT 3",
    );
    assert_eq!(order.await, [(1, None), (2, None), (late, None)]);
}

#[tokio::test]
async fn graders_run_below_the_servers_priority() {
    let site = Site::new().await;
    let server = site.start(site.command("serve").args(["--listen", "127.0.0.1:0"])).await;
    let grader = site.freeze_a_job(&server.students[0], &server.process).await;
    let nice = |pid| stat(pid)[16].parse::<i32>().unwrap();
    let ours = nice(rustix::process::getpid());
    assert_eq!((nice(server.process.pid()), nice(grader)), (ours, (ours + 10).min(19)));
}
