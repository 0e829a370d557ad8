//! Hands in a class's work on its students' behalf.

use lockgrade_sandbox::Submission;
use sqlx::SqliteConnection;

use super::Class;
use crate::course::assignments::Published;
use crate::course::people::{self, Status};
use crate::course::submissions::{Handin, Origin};
use crate::course::{Result, Role};
use crate::db::now;
use crate::ids::{CourseId, UserId};
use crate::lms::directory::{Directory, Unmatched};
use crate::lms::roster::Person;

/// With it, the same files for the same student are one submission, however often and by whichever
/// way the class comes in.
const KEY: &str = "class";

/// The student of the course whom each work of the class belongs to.
pub(crate) async fn owners(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    class: &Class,
) -> Result<Vec<Result<people::Person, Unmatched>>> {
    let mut students = people::list(conn, course_id).await?;
    students.retain(|person| person.role == Role::Student && person.status != Status::Dropped);
    let known: Vec<Person> = students.iter().map(Person::from).collect();
    let places = Directory::new(&known).assign(class.works.iter().map(|work| &work.person));
    Ok(places.into_iter().map(|place| place.map(|place| students[place].clone())).collect())
}

/// A download does not say when work was handed in, so it counts as on time: the instructor being
/// slow to bring it here must not cost students a late penalty.
pub(crate) fn on_behalf<'a>(
    assignment: &'a Published,
    user_id: UserId,
    staff: Option<UserId>,
    files: &'a Submission,
) -> Handin<'a> {
    let received_at = assignment.policy.due_at.map_or(now(), |due_at| due_at.min(now()));
    Handin {
        received_at,
        key: Some(KEY),
        ..Handin::new(assignment, user_id, Origin::staff(staff), files)
    }
}
