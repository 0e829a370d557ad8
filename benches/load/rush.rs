//! The last minute before a deadline.

use std::cell::RefCell;
use std::time::Duration;

use anyhow::Context;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use lockgrade_assignments::Assignment;
use tokio::time::{Instant, sleep, sleep_until};

use crate::class::{Class, INSTRUCTOR, student};
use crate::timings::Timings;
use crate::visitor::Visitor;
use crate::{Options, judge};

const TARGET: Duration = Duration::from_millis(200);
/// The first student hands in this many.
const FLOOD: usize = 50;
const RESULT: &str = "from upload to result";

struct Rush<'a> {
    class: &'a Class,
    url: &'a str,
    timings: Timings,
    /// When each upload was acknowledged.
    acknowledged: RefCell<Vec<Instant>>,
}

pub async fn run(options: &Options) -> anyhow::Result<bool> {
    let ticket = Assignment::built_in("ticket").context("no ticket assignment")?;
    let solutions = ticket.staff_only();
    let right: Vec<_> = solutions.reference().into_values().collect();
    let wrong: Vec<_> = solutions.wrong_solutions().into_values().flatten().collect();
    let class = Class::new(options.students, std::slice::from_ref(&ticket)).await?;
    let (_server, url) = class.serve(&options.binary).await?;
    let (timings, acknowledged) = Default::default();
    let rush = Rush { class: &class, url: &url, timings, acknowledged };
    println!("\n{} students arrive in {} s", options.students, options.seconds);

    let (start, mut random) = (Instant::now(), fastrand::Rng::with_seed(1));
    let students = (0..options.students).map(|number| {
        let arrival = start + Duration::from_millis(random.u64(..options.seconds * 1000));
        let lock = if number % 3 == 2 { &wrong[random.usize(..wrong.len())].1 } else { &right[0] };
        rush.student(number, if number == 0 { start } else { arrival }, lock)
    });
    let students: FuturesUnordered<_> = students.collect();
    let errors = students.filter_map(async |ended| ended.err()).collect::<Vec<_>>();
    let errors = tokio::select! {
        errors = errors => errors,
        stopped = rush.instructor() => return stopped.map(|()| false),
    };

    let p99 = rush.timings.print(|kind| kind != RESULT);
    errors.iter().take(5).for_each(|error| println!("error: {error:#}"));
    let acknowledged = rush.acknowledged.take();
    let last = acknowledged.last().map_or(Duration::ZERO, |&last| last - start);
    let graded = class.count("SELECT count(*) FROM submissions WHERE state = 'graded'").await?;
    let (uploads, took) = (acknowledged.len(), start.elapsed());
    println!("{uploads} uploads were in after {last:.1?}, and {graded} graded after {took:.1?}");
    Ok(judge("every request gets its usual answer, so none a 5xx", errors.is_empty())
        & judge("every upload is graded", graded == uploads as i64)
        & judge("p99 under 200 ms for each kind of request", p99 < TARGET))
}

impl Rush<'_> {
    async fn student(&self, number: u32, arrival: Instant, lock: &[u8]) -> anyhow::Result<()> {
        sleep_until(arrival).await;
        let (browser, assignment) =
            (Visitor::new(self.url, &self.timings)?, self.class.assignments[0].url());
        browser.get("login page", "/login").await?;
        for file in ["/static/style.css", "/static/app.js"] {
            browser.get("static file", file).await?;
        }
        browser.log_in(&student(number)).await?;
        browser.get("course page", &self.class.course.url()).await?;
        browser.get("assignment page", &assignment).await?;
        let mut submission = String::new();
        for version in 0..if number == 0 { FLOOD } else { 1 } {
            let source = [lock, format!("int made_up_{number}_{version};\n").as_bytes()].concat();
            submission = browser.submit(&assignment, source).await?;
            self.acknowledged.borrow_mut().push(Instant::now());
        }
        let uploaded = Instant::now();
        browser.get("submission page", &submission).await?;
        // At the pace of static/app.js.
        let (status, mut pause) = (format!("{submission}/status"), Duration::from_millis(400));
        loop {
            sleep(pause).await;
            if !browser.get("queue position", &status).await?.contains(r#""pending":true"#) {
                break;
            }
            pause = pause.mul_f64(1.3).min(Duration::from_secs(4));
        }
        if number > 0 {
            self.timings.add(RESULT, uploaded.elapsed());
        }
        browser.get("submission page, with report", &submission).await.map(drop)
    }

    /// Returns only if a request fails.
    async fn instructor(&self) -> anyhow::Result<()> {
        let browser = Visitor::new(self.url, &self.timings)?;
        browser.log_in(INSTRUCTOR).await?;
        loop {
            browser.get("dashboard", &format!("{}/dashboard", self.class.course.url())).await?;
            sleep(Duration::from_secs(1)).await;
        }
    }
}
