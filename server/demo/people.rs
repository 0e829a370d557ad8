//! People who are named after locks, at a domain that is reserved for examples.

use anyhow::Context;
use sqlx::SqliteConnection;

use crate::course::people::{self, Details, Person, Status};
use crate::course::{Membership, Role, accounts, courses};

const DOMAIN: &str = "demo.example";
const TITLE: &str = "Operating Systems (made-up demo class)";
const TIME_ZONE: &str = "America/Chicago";
const GRACE_DAYS: i64 = 1;

const STUDENTS: &str = "Ada Atomic, Basil Backoff, Carmen Cacheline, Dmitri Deadlock, Esi Exchange, \
    Farid Futex, Greta Guard, Hiro Handoff, Inès Interrupt, Jonas Jitter, Kavya Kernel, \
    Leila Livelock, Mateo Mutex, Noor Notify, Olu Ordering, Priya Preempt, Quinn Quantum, \
    Rosa Release, Sven Spinwait, Tomás Ticket, Uma Unpark, Viktor Volatile, Wen Wakeup, \
    Ximena Xchg, Yusuf Yield, Zoë Zeropage, Amir Acquire, Bea Barrier, Chidi Critical, \
    Dana Dispatch, Emil Epoch, Fumi Fence, Gus Granule, Hana Holder, Ivo Inversion, Jun Journal";
/// The last few are on the roster but have not opened their invitations.
const NOT_JOINED: usize = 2;

pub(super) struct Class {
    pub instructor: Membership,
    pub ta: Membership,
    /// Those who have joined. The first is the one whose login is printed.
    pub students: Vec<Person>,
}

/// The account that a visitor uses to see the class in this role.
pub(super) fn username(role: Role) -> String {
    format!("{}@{DOMAIN}", role.id())
}

pub(super) async fn enrol(conn: &mut SqliteConnection) -> anyhow::Result<Class> {
    let teacher =
        accounts::create(conn, &username(Role::Instructor), "Demo Instructor", None).await?;
    let course_id = courses::create(conn, &teacher, TITLE, TIME_ZONE).await?.id();
    let assistant = accounts::create(conn, &username(Role::Ta), "Demo Assistant", None).await?;
    people::admit(conn, course_id, &assistant, Role::Ta).await?;
    let instructor =
        Membership::load(conn, teacher.id(), course_id).await?.context("no instructor")?;
    courses::update(conn, &instructor, TITLE, TIME_ZONE, GRACE_DAYS).await?;

    let names: Vec<_> = STUDENTS.split(", ").collect();
    let mut students = Vec::new();
    for (number, name) in names.iter().enumerate() {
        let login = name.rsplit(' ').next().unwrap_or(name).to_lowercase();
        let email = if number == 0 { username(Role::Student) } else { format!("{login}@{DOMAIN}") };
        let details = Details {
            name: (*name).to_owned(),
            email: Some(email.clone()),
            student_id: Some(format!("{:06}", 1001 + number)),
            login: Some(login),
            canvas_id: None,
            section: Some(format!("Lab {}", ["A", "B", "C"][number % 3])),
        };
        let user_id = people::invite(conn, course_id, &email, &details).await?;
        if number < names.len() - NOT_JOINED {
            people::set_status(conn, course_id, user_id, Status::Active).await?;
            students.push(people::get(conn, course_id, user_id).await?);
        }
    }
    let ta = Membership::load(conn, assistant.id(), course_id).await?.context("no assistant")?;
    Ok(Class { instructor, ta, students })
}
