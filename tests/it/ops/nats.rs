//! Remote workers, against a real broker.

use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::{self, Context};
use futures_util::StreamExt;
use rustix::process::{Signal, kill_process};

use super::broker::{Broker, certificate, operator_and_credentials, worker, worker_command};
use super::process::{Process, until};
use super::site::{Server, Site, right_lock};
use crate::web::corpus;

async fn inspect(broker: &Broker) -> Context {
    jetstream::new(async_nats::connect(broker.url()).await.unwrap())
}

async fn job_on_offer(broker: &Context) -> StreamMessage {
    let stream = broker.get_stream("LOCKGRADE_JOBS").await.unwrap();
    let look = async || stream.get_last_raw_message_by_subject("lockgrade.jobs.*").await.ok();
    until("a job on the broker", look).await
}

async fn until_holds(broker: &Context, stream: &str, messages: u64) {
    let stream = broker.get_stream(stream).await.unwrap();
    let holds =
        async || (stream.get_info().await.unwrap().state.messages == messages).then_some(());
    until("the broker's count of messages", holds).await;
}

/// Hands in a right lock, a wrong one, one that does not compile, and one larger than a message.
async fn outcomes(site: &Site, server: &Server) -> Vec<(Option<f64>, String)> {
    let large = right_lock(format!("{}\n//", "made-up padding ".repeat(5)).repeat(15_000));
    let locks = [right_lock(""), corpus("bad_check_then_set.c"), b"void lock( {".to_vec(), large];
    for (student, lock) in server.students.iter().zip(locks) {
        student.submit(&site.assignment, &lock).await;
    }
    site.drained().await;
    site.rows(
        "SELECT score, ifnull(report, refusal) FROM results JOIN reports ON result_id = id
         ORDER BY submission_id",
    )
    .await
}

#[tokio::test]
async fn remote_reports_equal_local_ones_however_large() {
    let broker = Broker::start("").await;
    let _worker = worker(&broker.url(), &[]).await;
    let (near, far) = (Site::new().await, Site::new().await);
    let (local, remote) = (near.serve(&[]).await, far.serve(&["--queue", &broker.url()]).await);
    let (local, remote) = tokio::join!(outcomes(&near, &local), outcomes(&far, &remote));

    let scores: Vec<_> = remote.iter().map(|(score, _)| *score).collect();
    assert!(scores[1] < scores[0] && scores[2].is_none() && scores[3] == scores[0], "{scores:?}");
    assert!(remote[3].1.len() > 1 << 20, "the report must not fit in one message either");
    assert!(local == remote, "the reports differ");
    let broker = inspect(&broker).await;
    until_holds(&broker, "LOCKGRADE_JOBS", 0).await;
    // All that stays of the two large bodies is a note that each was deleted.
    until_holds(&broker, "OBJ_lockgrade", 2).await;
}

#[tokio::test]
async fn a_killed_workers_job_goes_to_another() {
    let (broker, site) = (Broker::start("").await, Site::new().await);
    let server = site.serve(&["--queue", &broker.url()]).await;
    let mut doomed = worker(&broker.url(), &[]).await;
    site.freeze_a_job(&server.students[0], &doomed).await;
    doomed.kill();
    let mut heir = worker(&broker.url(), &[]).await;
    site.drained().await;
    heir.says("finished a job").await;
    site.assert_all_graded_once().await;
}

#[tokio::test]
async fn jobs_outlive_a_broker_that_restarts_forgets_or_is_down_at_first() {
    let (mut broker, site) = (Broker::start("").await, Site::new().await);
    let mut worker = worker(&broker.url(), &[]).await;
    broker.process.kill();
    let server = site.serve(&["--queue", &broker.url()]).await;
    let student = &server.students[0];
    student.submit(&site.assignment, &right_lock("while it is down")).await;
    student.get("/metrics").await.says(200, "lockgrade_broker_up 0");
    broker.restart().await;
    site.drained().await;

    // The answer is given while nobody can hear it.
    let grader = site.freeze_a_job(student, &worker).await;
    broker.process.kill();
    kill_process(grader, Signal::CONT).unwrap();
    until("the grader to end", async || worker.children().is_empty().then_some(())).await;
    broker.restart().await;
    site.drained().await;

    let grader = site.freeze_a_job(student, &worker).await;
    student.submit(&site.assignment, &right_lock("to be forgotten")).await;
    until_holds(&inspect(&broker).await, "LOCKGRADE_JOBS", 2).await;
    broker.restart_with_nothing().await;
    kill_process(grader, Signal::CONT).unwrap();
    site.drained().await;
    site.assert_all_graded_once().await;
    worker.terminate().await;
}

#[tokio::test]
async fn a_job_delivered_twice_counts_once() {
    let (broker, site) = (Broker::start("").await, Site::new().await);
    let server = site.serve(&["--queue", &broker.url()]).await;
    server.students[0].submit(&site.assignment, &right_lock("twice")).await;
    let inspector = inspect(&broker).await;
    let job = job_on_offer(&inspector).await;
    let copy = inspector.publish_with_headers(job.subject, job.headers, job.payload);
    copy.await.unwrap().await.unwrap();
    let news = inspector.client().subscribe("lockgrade.news.*").await.unwrap();
    inspector.client().flush().await.unwrap();

    let _workers = [worker(&broker.url(), &[]).await, worker(&broker.url(), &[]).await];
    let answers = news.filter(|news| std::future::ready(!news.payload.is_empty())).take(2);
    tokio::time::timeout(super::process::PATIENCE, answers.count()).await.unwrap();
    site.drained().await;
    site.assert_all_graded_once().await;
}

#[tokio::test]
async fn a_worker_refuses_another_versions_job_and_leaves_it_for_others() {
    let (broker, site) = (Broker::start("").await, Site::new().await);
    let mut server = site.serve(&["--queue", &broker.url()]).await;
    server.students[0].submit(&site.assignment, &right_lock("other version")).await;
    let inspector = inspect(&broker).await;
    let mut job = job_on_offer(&inspector).await;
    job.headers.insert("Lockgrade-Grader", "99.0.0");
    let altered = inspector.publish_with_headers(job.subject, job.headers, job.payload);
    altered.await.unwrap().await.unwrap();
    let stream = inspector.get_stream("LOCKGRADE_JOBS").await.unwrap();
    stream.delete_message(job.sequence).await.unwrap();

    let mut worker = worker(&broker.url(), &[]).await;
    assert!(worker.says("refused a job for another grader version").await.contains("99.0.0"));
    server.process.says("a worker has another grader version").await;
    worker.terminate().await;
    assert!(!worker.said().contains("took a job"));
    until_holds(&inspector, "LOCKGRADE_JOBS", 1).await;
    assert_eq!(site.count("jobs WHERE faults = 0").await, 1);

    // A server that stops takes back what no worker has begun.
    server.process.terminate().await;
    until_holds(&inspector, "LOCKGRADE_JOBS", 0).await;
    assert_eq!(site.count("jobs WHERE state = 'queued'").await, 1);
}

#[tokio::test]
async fn a_worker_finishes_its_job_on_sigterm() {
    let (broker, site) = (Broker::start("").await, Site::new().await);
    let server = site.serve(&["--queue", &broker.url()]).await;
    let mut worker = worker(&broker.url(), &["--drain-timeout", "600"]).await;
    let grader = site.freeze_a_job(&server.students[0], &worker).await;
    worker.signal(Signal::TERM);
    worker.says("finishing the work in hand").await;
    kill_process(grader, Signal::CONT).unwrap();
    assert!(worker.ended().await.success());
    site.drained().await;
    site.assert_all_graded_once().await;
}

#[tokio::test]
async fn passwords_and_certificates_are_checked_and_never_printed() {
    let site = Site::new().await;
    let (ca, key) = certificate(site.root.path(), "broker");
    let (ours, our_key) = certificate(site.root.path(), "client");
    let broker = Broker::start(&format!(
        "authorization {{ user: grader, password: \"s3cr3t/@:\" }}
         tls {{ cert_file: {ca:?}, key_file: {key:?}, ca_file: {ours:?}, verify: true, timeout: 30 }}"
    ))
    .await;
    let url = |password: &str| format!("tls://grader:{password}@{}", broker.address);
    let good = url("s3cr3t%2F%40%3A");
    let tls = ["--queue-ca", &ca, "--queue-cert", &ours, "--queue-key", &our_key];
    let distrustful = ["--queue-ca", &ours, "--queue-cert", &ours, "--queue-key", &our_key];
    let refusals: [(&str, &[&str], &str); 4] = [
        (&url("s3cr3t"), &tls, "check the user and password"),
        (&url("s3cr3t/@:"), &tls, "%2F"),
        (&good, &distrustful, "--queue-ca"),
        (&good, &tls[..2], "--queue-cert"),
    ];
    let mut said = String::new();
    for (url, flags, fix) in refusals {
        said += &Process::expect(&mut worker_command(url, flags), 2, fix).await.said();
        let mut serve = site.serve_command(flags);
        said += &Process::expect(serve.args(["--queue", url]), 2, fix).await.said();
    }
    said += &Process::expect(worker_command(&good, &[]).arg("--help"), 0, "").await.said();

    let talkative = [&tls[..], &["--log-level", "debug"]].concat();
    let server = site.start(site.serve_command(&talkative).args(["--queue", &good])).await;
    let worker = worker(&good, &talkative).await;
    server.students[0].submit(&site.assignment, &right_lock("over TLS")).await;
    site.drained().await;
    site.assert_all_graded_once().await;
    said.extend([server.process.said(), worker.said()]);
    assert!(!said.contains("s3cr3t"), "{said}");
}

#[tokio::test]
async fn a_credentials_file_logs_in_and_tls_is_never_dropped() {
    let (site, (configuration, credentials)) = (Site::new().await, operator_and_credentials());
    let broker = Broker::start(&configuration).await;
    let file = site.path("grader.creds").display().to_string();
    // As someone might paste it into Notepad.
    let pasted = format!("\u{feff}{}", credentials.trim_end().replace('\n', " \r\n"));
    std::fs::write(&file, Vec::from_iter(pasted.encode_utf16().flat_map(u16::to_le_bytes)))
        .unwrap();
    let login = ["--queue-credentials", &file];
    Process::expect(&mut worker_command(&broker.url(), &[]), 2, "--queue-credentials").await;
    let over_tls = format!("tls://{}", broker.address);
    Process::expect(&mut worker_command(&over_tls, &login), 2, "offers TLS").await;

    let server = site.start(site.serve_command(&login).args(["--queue", &broker.url()])).await;
    let _worker = worker(&broker.url(), &login).await;
    server.students[0].submit(&site.assignment, &right_lock("with a key")).await;
    site.drained().await;
    site.assert_all_graded_once().await;
}
