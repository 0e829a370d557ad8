//! What the made-up class hands in: the built-in assignments' right and wrong solutions.

use anyhow::Context;
use fastrand::Rng;
use lockgrade_assignments::{Assignment, Files};
use sqlx::SqliteConnection;

use super::people::Class;
use crate::course::adjustments::{self, Override};
use crate::course::assignments::{self, Published};
use crate::course::comments;
use crate::course::people::Person;
use crate::course::policy::{Extension, Policy};
use crate::course::submissions::{self, Handin, Origin};
use crate::db::now;
use crate::grading::submission_of;
use crate::ids::SubmissionId;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
const SEED: u64 = 7;

struct Plan {
    name: &'static str,
    /// In days from today.
    due_in: i64,
    /// The percent of the class that has handed something in.
    turnout: u32,
    /// Assignments whose solutions some students hand in here, rightly or wrongly.
    borrowed: &'static [&'static str],
}

const PLANS: [Plan; 4] = [
    Plan {
        name: "spinlock",
        due_in: -16,
        turnout: 95,
        borrowed: &["ttas", "compare-and-swap", "llsc", "yield", "ticket"],
    },
    Plan {
        name: "peterson",
        due_in: -9,
        turnout: 80,
        borrowed: &["dekker", "peterson-tso", "spinlock"],
    },
    Plan {
        name: "ticket",
        due_in: 2,
        turnout: 70,
        borrowed: &["spinlock", "mcs", "bounded-waiting"],
    },
    Plan { name: "park-queue", due_in: 9, turnout: 25, borrowed: &["yield", "ticket"] },
];

fn built_in(name: &str) -> anyhow::Result<Assignment> {
    Assignment::built_in(name).with_context(|| format!("there is no built-in assignment {name}"))
}

pub(super) async fn hand_in(conn: &mut SqliteConnection, class: &Class) -> anyhow::Result<()> {
    let mut rng = Rng::with_seed(SEED);
    let calendar = &class.instructor.course.calendar;
    for Plan { name, due_in, turnout, borrowed } in PLANS {
        let assignment = built_in(name)?;
        let borrowed =
            borrowed.iter().copied().map(built_in).collect::<anyhow::Result<Vec<_>>>()?;
        let day = calendar.field(Some(now() + due_in * DAY));
        let day = day.split('T').next().unwrap_or_default();
        let due_at = calendar.end_of("Due", &format!("{day} 23:59"))?.context("no due time")?;
        let policy = Policy {
            points: 100.0,
            due_at: Some(due_at),
            closes_at: Some(due_at + 5 * DAY),
            late_penalty: 10.0,
            attempt_limit: Some(10),
            leaderboard: name == "ticket",
            ..Policy::default()
        };
        let published = assignments::publish(conn, &class.instructor, &assignment, &policy).await?;
        let mut first = None;
        for (number, student) in class.students.iter().enumerate() {
            // The visitor's own student always has a failure to look at.
            if number == 0 || rng.u32(..100) < turnout {
                let tries = attempts(&assignment, &borrowed, &mut rng, number == 0);
                let is_late = due_in < 0 && rng.u32(..100) < 20;
                let finish = due_at.min(now())
                    + if is_late { rng.i64(HOUR..3 * DAY) } else { -rng.i64(HOUR..DAY) };
                let id = submit(conn, &published, student, tries, finish).await?;
                first = first.or(id);
            }
        }
        if name == "peterson" {
            add_staff_actions(conn, class, &published, first.context("nothing was handed in")?)
                .await?;
        }
    }
    Ok(())
}

/// One student's tries, in order. Most end well.
fn attempts(
    assignment: &Assignment,
    borrowed: &[Assignment],
    rng: &mut Rng,
    fails_first: bool,
) -> Vec<Files> {
    let staff = assignment.staff_only();
    let wrong: Vec<_> = staff.wrong_solutions().into_values().collect();
    let mistake =
        |rng: &mut Rng| rng.choice(&wrong).cloned().unwrap_or_else(|| assignment.starter());
    match if fails_first { 50 } else { rng.u32(..100) } {
        ..20 => vec![staff.reference()],
        20..40 => {
            rng.choice(borrowed).map(|other| other.staff_only().reference()).into_iter().collect()
        }
        40..58 => vec![mistake(rng), staff.reference()],
        58..63 => vec![with_typo(staff.reference()), staff.reference()],
        63..66 => vec![with_typo(staff.reference())],
        66..72 => vec![assignment.starter(), mistake(rng)],
        _ => vec![mistake(rng)],
    }
}

/// Drops each file's last semicolon, so that the compiler refuses it.
fn with_typo(mut files: Files) -> Files {
    for bytes in files.values_mut() {
        if let Some(position) = bytes.iter().rposition(|&byte| byte == b';') {
            bytes.remove(position);
        }
    }
    files
}

/// Hands in the tries two hours apart. Returns the first one's id.
async fn submit(
    conn: &mut SqliteConnection,
    assignment: &Published,
    student: &Person,
    tries: Vec<Files>,
    finish: i64,
) -> anyhow::Result<Option<SubmissionId>> {
    let mut received_at = finish - 2 * HOUR * tries.len() as i64;
    let mut first = None;
    for mut files in tries {
        let signature = format!("\n// {}, a made-up student.\n", student.details.name);
        files.values_mut().for_each(|bytes| bytes.extend(signature.as_bytes()));
        received_at += 2 * HOUR;
        let files = submission_of(files);
        let handin = Handin {
            received_at,
            ..Handin::new(assignment, student.user_id(), Origin::Student, &files)
        };
        first = first.or(Some(submissions::accept(conn, &handin).await?.id()));
    }
    Ok(first)
}

/// One of each thing that staff do by hand.
async fn add_staff_actions(
    conn: &mut SqliteConnection,
    class: &Class,
    assignment: &Published,
    submission_id: SubmissionId,
) -> anyhow::Result<()> {
    let advice =
        "Step through the failing schedule, and watch what each thread reads before it enters.";
    comments::add(conn, &class.ta, submission_id, advice).await?;
    let due_at = assignment.policy.due_at.map(|due_at| due_at + 3 * DAY);
    let extension = Extension { due_at, extra_attempts: 0 };
    adjustments::set_extension(conn, &class.instructor, assignment, &class.students[3], extension)
        .await?;
    let oral = Override { points: 85.0, reason: "Explained the lock in office hours.".into() };
    adjustments::set_override(conn, &class.ta, assignment, &class.students[5], Some(&oral)).await?;
    Ok(())
}
