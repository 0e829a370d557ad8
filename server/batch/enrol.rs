//! What importing a roster would change in a course, and doing it.

use std::collections::{BTreeSet, HashMap, HashSet};

use sqlx::SqliteConnection;

use crate::course::people::{self, Details, Status};
use crate::course::{Error, Membership, Result, Role, accounts, secret};
use crate::ids::CourseId;
use crate::lms::directory::{Directory, Unmatched, words};
use crate::lms::roster::{Person, Roster};

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub added: Vec<Entry>,
    pub changed: Vec<Entry>,
    pub unchanged: usize,
    /// Students of the course whom the file does not list.
    pub absent: Vec<people::Person>,
    pub notes: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub username: String,
    pub details: Details,
    /// In words, for someone who is in the course already.
    pub differences: Vec<String>,
}

impl Plan {
    pub async fn make(
        conn: &mut SqliteConnection,
        course_id: CourseId,
        roster: &Roster,
    ) -> Result<Self> {
        let members = people::list(conn, course_id).await?;
        let known: Vec<Person> = members.iter().map(Person::from).collect();
        let directory = Directory::new(&known);
        let by_username: HashMap<&str, usize> =
            members.iter().map(|member| member.username.as_str()).zip(0..).collect();
        let mut plan = Self { notes: roster.notes.clone(), ..Self::default() };
        let mut lines: HashMap<String, usize> = HashMap::new();
        for (line, person) in &roster.people {
            let on_line = |message: String| Error::Rejected(format!("Line {line}: {message}"));
            let by_name = [&person.email, &person.login]
                .into_iter()
                .find_map(|id| by_username.get(id.to_lowercase().as_str()));
            let member = match by_name
                .map_or_else(|| directory.find(&by_ids(person)), |&place| Ok(place))
            {
                Ok(place) if by_name.is_none() && is_stranger(person, &known[place]) => {
                    return Err(on_line(format!(
                        "{} has an id that is {}'s here. Correct it, or remove the column if it only counts the rows.",
                        person.label(),
                        members[place].label()
                    )));
                }
                Ok(place) => Some(&members[place]),
                Err(Unmatched::Nobody) => None,
                Err(why) => {
                    return Err(on_line(format!(
                        "it is unclear who {} is: {why}.",
                        person.label()
                    )));
                }
            };
            let username = match member {
                Some(member) => member.username.clone(),
                None => {
                    new_username(conn, course_id, person).await.map_err(|error| match error {
                        Error::Rejected(message) => on_line(message),
                        other => other,
                    })?
                }
            };
            if let Some(first) = lines.insert(username.clone(), *line) {
                return Err(on_line(format!(
                    "this and line {first} both mean {username}. Correct or delete one."
                )));
            }
            plan.include(*line, person, username, member);
        }
        plan.absent = members
            .into_iter()
            .filter(|member| {
                member.role == Role::Student
                    && member.status != Status::Dropped
                    && !lines.contains_key(&member.username)
            })
            .collect();
        plan.note_namesakes();
        Ok(plan)
    }

    /// An empty cell erases nothing.
    fn include(
        &mut self,
        line: usize,
        person: &Person,
        username: String,
        member: Option<&people::Person>,
    ) {
        let old = member.map_or_else(
            || Details { name: username.clone(), ..Details::default() },
            |member| member.details.clone(),
        );
        let mut details = old.clone();
        let mut differences = Vec::new();
        if !person.name.is_empty() && person.name != old.name {
            differences.push(format!("name from {} to {}", old.name, person.name));
            details.name.clone_from(&person.name);
        }
        for (label, field, new) in [
            ("e-mail", &mut details.email, &person.email),
            ("login", &mut details.login, &person.login),
            ("student id", &mut details.student_id, &person.student_id),
            ("Canvas id", &mut details.canvas_id, &person.canvas_id),
            ("section", &mut details.section, &person.section),
        ] {
            if !new.is_empty() && field.as_ref() != Some(new) {
                differences.push(match field.replace(new.clone()) {
                    Some(old) => format!("{label} from {old} to {new}"),
                    None => format!("{label} {new}"),
                });
            }
        }
        match member {
            None => self.added.push(Entry { username, details, differences: Vec::new() }),
            Some(member) if member.status == Status::Dropped => {
                differences.insert(0, "was dropped, and is invited again".into());
                self.changed.push(Entry { username, details, differences });
            }
            Some(member) if member.role != Role::Student => {
                self.notes.push(format!(
                    "Line {line}: left out {}, who is on the staff.",
                    member.label()
                ));
            }
            Some(_) if differences.is_empty() => self.unchanged += 1,
            Some(_) => self.changed.push(Entry { username, details, differences }),
        }
    }

    /// Someone who joined by code under another address would end up in the course twice.
    fn note_namesakes(&mut self) {
        let added: HashSet<_> =
            self.added.iter().map(|entry| name_words(&entry.details.name)).collect();
        for member in
            self.absent.iter().filter(|member| added.contains(&name_words(&member.details.name)))
        {
            self.notes.push(format!(
                "A new student has the same name as {}. If they are one person, put {} in the file's Email column.",
                member.label(),
                member.username
            ));
        }
    }

    pub fn changes_nothing(&self) -> bool {
        self.added.is_empty() && self.changed.is_empty() && self.absent.is_empty()
    }

    /// Differs whenever the plan does, so that what is applied is what was shown.
    pub fn fingerprint(&self) -> String {
        secret::hash(&format!("{self:?}"))
    }

    /// Says what it did.
    pub async fn apply(
        &self,
        conn: &mut SqliteConnection,
        by: &Membership,
        drop_absent: bool,
    ) -> Result<String> {
        for entry in self.added.iter().chain(&self.changed) {
            people::invite(conn, by.course.id(), &entry.username, &entry.details).await?;
        }
        let dropped = if drop_absent { &self.absent[..] } else { &[] };
        for member in dropped {
            people::set_status(conn, by.course.id(), member.user_id(), Status::Dropped).await?;
            by.log(
                conn,
                "Dropped a student",
                &format!("{}, who is not on the imported roster", member.label()),
            )
            .await?;
        }
        let summary = format!(
            "{} added, {} changed, {} dropped",
            self.added.len(),
            self.changed.len(),
            dropped.len()
        );
        by.log(conn, "Imported a roster", &summary).await?;
        Ok(summary)
    }
}

/// An id alone does not make one person of two who differ in both name and address.
fn is_stranger(listed: &Person, known: &Person) -> bool {
    let has_other_address =
        !listed.email.is_empty() && !known.email.is_empty() && listed.email != known.email;
    has_other_address && name_words(&listed.name) != name_words(&known.name)
}

/// The same for "Doe, Jane" and "Jane Doe".
fn name_words(name: &str) -> BTreeSet<String> {
    words(name).into_iter().collect()
}

/// Students choose their own names, so a name counts only when the row has nothing better.
fn by_ids(person: &Person) -> Person {
    let has_ids =
        [&person.email, &person.login, &person.student_id].iter().any(|id| !id.is_empty());
    Person { name: if has_ids { String::new() } else { person.name.clone() }, ..person.clone() }
}

/// Accounts belong to the whole server, while a bare number may mean someone else in another course.
async fn new_username(
    conn: &mut SqliteConnection,
    course_id: CourseId,
    person: &Person,
) -> Result<String> {
    if let Some(id) = [&person.email, &person.login].into_iter().find(|id| !id.is_empty()) {
        return accounts::clean_username(id);
    }
    if person.student_id.is_empty() {
        return Err(Error::Rejected(format!(
            "{} has no e-mail address, login or student id to log in with. Add a column called Email.",
            person.label()
        )));
    }
    let number = accounts::clean_username(&person.student_id.replace(' ', ""))?;
    Ok(if accounts::find(conn, &number).await?.is_some() {
        format!("{number}.{course_id}")
    } else {
        number
    })
}
