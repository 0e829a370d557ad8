//! The job table against a model, under random sequences of steps.

use lockgrade_sandbox::Refusal;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sqlx::{Connection, SqliteConnection};

use super::lease::{self, Ending, INTERRUPTION_LIMIT, LEASE_SECONDS, Lease, RETRY_SECONDS};
use super::{Purpose, QueuePosition, backlog, drop_regrade, enqueue, position};
use crate::db::MIGRATOR;
use crate::ids::{RegradeId, SubmissionId, UserId};

const SUBMISSION: SubmissionId = SubmissionId::new(1);
const SENDER: UserId = UserId::new(1);

/// A job table whose submissions need not exist.
async fn table() -> SqliteConnection {
    let mut conn = SqliteConnection::connect("sqlite::memory:").await.unwrap();
    MIGRATOR.run(&mut conn).await.unwrap();
    sqlx::query("PRAGMA foreign_keys = off").execute(&mut conn).await.unwrap();
    conn
}

async fn claim(conn: &mut SqliteConnection, time: i64) -> Option<Lease> {
    lease::claim(conn, time).await.unwrap()
}

async fn assert_void(conn: &mut SqliteConnection, lease: Lease) {
    let outcome = Err(Refusal { message: "late".into() });
    assert_eq!(lease.complete(conn, &outcome).await.unwrap(), Ending::Superseded);
    assert_eq!(lease.fail(conn, "late", 0).await.unwrap(), Ending::Superseded);
    assert_eq!(lease.release(conn).await.unwrap(), Ending::Superseded);
    assert!(!lease.renew(conn, 0).await.unwrap());
}

#[tokio::test]
async fn a_lease_is_void_once_it_runs_out_or_its_job_is_dropped() {
    let conn = &mut table().await;
    for _ in 0..2 {
        enqueue(conn, SUBMISSION, SENDER, Purpose::Regrade(7)).await.unwrap();
    }
    let first = claim(conn, 0).await.unwrap();
    assert_eq!(claim(conn, 0).await, None);
    assert!(first.renew(conn, 10).await.unwrap());
    assert_eq!(lease::reclaim(conn, LEASE_SECONDS + 10).await.unwrap(), 0);
    assert_eq!(lease::reclaim(conn, LEASE_SECONDS + 11).await.unwrap(), 1);
    assert_void(conn, first).await;
    let second = claim(conn, 100).await.unwrap();
    assert_void(conn, first).await;

    drop_regrade(conn, RegradeId::new(7)).await.unwrap();
    enqueue(conn, SUBMISSION, SENDER, Purpose::Regrade(7)).await.unwrap();
    claim(conn, 100).await.unwrap();
    assert_void(conn, first).await;
    assert_void(conn, second).await;
}

#[tokio::test]
async fn faults_wait_and_then_set_a_job_aside() {
    let conn = &mut table().await;
    let mut time = 0;
    enqueue(conn, SUBMISSION, SENDER, Purpose::Fresh).await.unwrap();
    for wait in RETRY_SECONDS {
        let lease = claim(conn, time).await.unwrap();
        assert_eq!(lease.fail(conn, "crash", time).await.unwrap(), Ending::Retried);
        time += wait;
        assert_eq!(claim(conn, time - 1).await, None);
    }
    let last = claim(conn, time).await.unwrap();
    assert_eq!(last.fail(conn, "crash", time).await.unwrap(), Ending::SetAside);
    assert_eq!(claim(conn, time + 1000).await, None);
    assert_eq!(position(conn, SUBMISSION).await.unwrap(), Some(QueuePosition::SetAside));
}

#[tokio::test]
async fn a_job_that_brings_the_server_down_every_time_is_set_aside() {
    let conn = &mut table().await;
    enqueue(conn, SUBMISSION, SENDER, Purpose::Fresh).await.unwrap();
    for _ in 0..INTERRUPTION_LIMIT {
        claim(conn, 0).await.unwrap();
        lease::reclaim(conn, i64::MAX).await.unwrap();
    }
    assert_eq!(position(conn, SUBMISSION).await.unwrap(), Some(QueuePosition::SetAside));
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Send { sender: usize, fresh: bool },
    Serve,
}

const SENDERS: usize = 4;

struct Waiting {
    id: SubmissionId,
    sender: usize,
    fresh: bool,
    /// Its sender's fresh jobs that were waiting when it came.
    own_ahead: u32,
    /// Each sender's fresh jobs that were served while it waited.
    passed_by: [u32; SENDERS],
}

async fn follow(steps: Vec<Step>) {
    let conn = &mut table().await;
    let mut line: Vec<Waiting> = Vec::new();
    let draining = std::iter::repeat_n(Step::Serve, steps.len());
    for (step, id) in steps.into_iter().chain(draining).zip((1..).map(SubmissionId::new)) {
        if let Step::Send { sender, fresh } = step {
            let purpose = if fresh { Purpose::Fresh } else { Purpose::Regrade(1) };
            enqueue(conn, id, UserId::new(sender as i64), purpose).await.unwrap();
            let own_ahead = line.iter().filter(|it| it.fresh && it.sender == sender).count() as u32;
            line.push(Waiting { id, sender, fresh, own_ahead, passed_by: [0; SENDERS] });
            continue;
        }
        let mut positions = Vec::new();
        for job in line.iter().filter(|job| job.fresh) {
            let Some(QueuePosition::Waiting { ahead }) = position(conn, job.id).await.unwrap()
            else {
                panic!("job {} is not waiting", job.id);
            };
            positions.push((ahead, job.id));
        }
        positions.sort();
        assert!(positions.iter().map(|it| it.0).eq(0..positions.len() as i64), "{positions:?}");
        assert_eq!(backlog(conn).await.unwrap().pending, line.len() as i64);

        let Some(lease) = claim(conn, 0).await else {
            assert!(line.is_empty());
            continue;
        };
        let place = line.iter().position(|job| job.id == lease.submission_id).unwrap();
        let served = line.remove(place);
        assert_eq!(positions.first().map(|it| it.1), served.fresh.then_some(served.id));
        let same = |job: &Waiting| (job.sender, job.fresh) == (served.sender, served.fresh);
        assert!(!line[..place].iter().any(same), "a sender's own order is kept");
        if served.fresh {
            let most = served.own_ahead + 2;
            assert!(served.passed_by.iter().all(|&count| count <= most), "{:?}", served.passed_by);
            line.iter_mut().for_each(|job| job.passed_by[served.sender] += 1);
        }
        sqlx::query("DELETE FROM jobs WHERE state = 'running'").execute(&mut *conn).await.unwrap();
    }
    assert!(line.is_empty());
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        4 => Just(Step::Send { sender: 0, fresh: true }),
        3 => (0..SENDERS, prop::bool::weighted(0.7))
            .prop_map(|(sender, fresh)| Step::Send { sender, fresh }),
        5 => Just(Step::Serve),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Nobody is passed by more than two jobs of any one sender, beyond one for each of their own.
    #[test]
    fn the_line_is_fair_and_positions_are_true(steps in prop::collection::vec(step(), 0..70)) {
        crate::runtime::start().unwrap().block_on(follow(steps));
    }
}
