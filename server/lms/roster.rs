//! Who is in a class, from a Canvas or Moodle export or any table with the usual column names.

use std::collections::HashMap;

use lockgrade_sandbox::Refusal;

use super::columns;
use super::table::{Row, Shape, Table, key};
use crate::course::people;
use crate::error::refusal;

/// The longest name, address or id, in characters.
const MAX_CELL: usize = 200;

/// One student, by every name that a course system may know them under. Unknown ones are empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Person {
    pub name: String,
    pub email: String,
    /// Their user name at the institution: Canvas's SIS Login ID.
    pub login: String,
    /// Their number at the institution: Canvas's SIS User ID, Moodle's ID number.
    pub student_id: String,
    /// Canvas's own number for them, which the names in its bulk download carry.
    pub canvas_id: String,
    /// Moodle's number for them in one assignment.
    #[serde(skip)]
    pub participant: String,
    pub section: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Roster {
    /// Each student with their line in the file.
    pub people: Vec<(usize, Person)>,
    /// What was assumed or left out.
    pub notes: Vec<String>,
}

impl Roster {
    /// Reads CSV or xlsx. The table comes too, for writing grades back into.
    pub fn read(bytes: &[u8], encoding: Option<&str>) -> Result<(Table, Self), Refusal> {
        let table = read_table(bytes, encoding)?;
        Self::from_table(&table).map(|roster| (table, roster))
    }

    fn from_table(table: &Table) -> Result<Self, Refusal> {
        let columns = Columns::find(table)?;
        let mut roster = Self { people: Vec::new(), notes: table.notes.clone() };
        let mut seen = HashMap::new();
        for row in &table.rows {
            let person = columns.person(row)?;
            let repeats_header =
                (0..row.cells.len()).all(|at| row.text(at) == table.header.text(at));
            if repeats_header || columns.is_canvas_filler_row(&person) {
                continue;
            }
            let role = row.text(columns.role);
            if !is_student(&role) {
                roster.notes.push(format!(
                    "Line {}: left out {}, whose role is {role}.",
                    row.line,
                    person.label()
                ));
            } else if person.ids().next().is_none() && (columns.has_ids() || person.name.is_empty())
            {
                let text =
                    (0..row.cells.len()).map(|at| row.text(at)).find(|text| !text.is_empty());
                roster.notes.push(format!(
                    "Line {}: left out \"{}\", which has no e-mail address, user name or id.",
                    row.line,
                    text.unwrap_or_default()
                ));
            } else {
                roster.add(row.line, person, &mut seen)?;
            }
        }
        if roster.people.is_empty() {
            let reason = roster.notes.last().map_or("Export the class again.", String::as_str);
            return Err(refusal(format!(
                "no students below the header on line {}. {reason}",
                table.header.line
            )));
        }
        Ok(roster)
    }

    /// A student who is listed once for each section is one student.
    fn add(
        &mut self,
        line: usize,
        person: Person,
        seen: &mut HashMap<(&str, String), usize>,
    ) -> Result<(), Refusal> {
        let repeated = person
            .ids()
            .find_map(|(kind, id)| Some((kind, id, *seen.get(&(kind, id.to_lowercase()))?)));
        let Some((kind, id, at)) = repeated else {
            seen.extend(
                person.ids().map(|(kind, id)| ((kind, id.to_lowercase()), self.people.len())),
            );
            self.people.push((line, person));
            return Ok(());
        };
        let (first_line, first) = &mut self.people[at];
        let ids =
            |person: &Person| person.ids().map(|(_, id)| id.to_lowercase()).collect::<Vec<_>>();
        if key(&first.name) != key(&person.name) || ids(first) != ids(&person) {
            return Err(refusal(format!(
                "lines {first_line} and {line} give the {kind} \"{id}\" to different people; correct or delete one"
            )));
        }
        if first.section.is_empty() {
            first.section = person.section;
        } else if !person.section.is_empty()
            && !first.section.split(", ").any(|known| known == person.section)
        {
            first.section = format!("{}, {}", first.section, person.section);
        }
        self.notes.push(format!("Line {line} repeats {} from line {first_line}.", first.label()));
        Ok(())
    }
}

impl From<&people::Person> for Person {
    fn from(member: &people::Person) -> Self {
        let details = &member.details;
        let username = |is_address: bool| {
            (member.username.contains('@') == is_address).then(|| member.username.clone())
        };
        Self {
            name: details.name.clone(),
            email: details.email.clone().or(username(true)).unwrap_or_default(),
            login: details.login.clone().or(username(false)).unwrap_or_default(),
            student_id: details.student_id.clone().unwrap_or_default(),
            canvas_id: details.canvas_id.clone().unwrap_or_default(),
            participant: String::new(),
            section: details.section.clone().unwrap_or_default(),
        }
    }
}

impl Person {
    /// The values that belong to one person only, each with what it is called, the surest first.
    pub fn ids(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [
            ("Canvas id", &self.canvas_id),
            ("participant number", &self.participant),
            ("e-mail address", &self.email),
            ("user name", &self.login),
            ("student id", &self.student_id),
        ]
        .into_iter()
        .filter(|(_, id)| !id.is_empty())
        .map(|(kind, id)| (kind, id.as_str()))
    }

    /// Takes from `other` what is not known here.
    pub fn or(&self, other: &Self) -> Self {
        let pick = |field: fn(&Self) -> &String| {
            field(if field(self).is_empty() { other } else { self }).clone()
        };
        Self {
            name: pick(|person| &person.name),
            email: pick(|person| &person.email),
            login: pick(|person| &person.login),
            student_id: pick(|person| &person.student_id),
            canvas_id: pick(|person| &person.canvas_id),
            participant: pick(|person| &person.participant),
            section: pick(|person| &person.section),
        }
    }

    /// What to call them in a message.
    pub fn label(&self) -> &str {
        let known = [
            &self.name,
            &self.email,
            &self.login,
            &self.student_id,
            &self.canvas_id,
            &self.participant,
        ];
        known.into_iter().find(|text| !text.is_empty()).map_or("", String::as_str)
    }
}

fn read_table(bytes: &[u8], encoding: Option<&str>) -> Result<Table, Refusal> {
    let header_score = |row: &Row| {
        let keys: Vec<String> = row.cells.iter().take(200).map(|cell| key(cell)).collect();
        let has = |names: &[&str]| keys.iter().any(|key| names.contains(&key.as_str()));
        let identifying = columns::IDENTIFYING.iter().filter(|names| has(names)).count();
        if identifying == 0 { 0 } else { identifying + usize::from(has(columns::SECTION)) }
    };
    let expected =
        "name the columns in a row above the students, such as Name, Email, Student ID, Section";
    Table::read(bytes, encoding, &Shape { header_score: &header_score, expected })
}

fn is_student(role: &str) -> bool {
    let role = key(role);
    role.is_empty() || columns::STUDENT_ROLES.iter().any(|word| role.starts_with(word))
}

struct Columns {
    name: Option<usize>,
    first_name: Option<usize>,
    last_name: Option<usize>,
    email: Option<usize>,
    login: Option<usize>,
    student_id: Option<usize>,
    canvas_id: Option<usize>,
    participant: Option<usize>,
    section: Option<usize>,
    role: Option<usize>,
}

impl Columns {
    fn find(table: &Table) -> Result<Self, Refusal> {
        // A bare "ID" is Canvas's own number in its exports, and the student's number anywhere else.
        let id = table.column(&["id"])?;
        let is_canvas = table.column(&["sisuserid", "sisloginid"])?.is_some();
        let canvas_id = table.column(columns::CANVAS_ID)?.or(id.filter(|_| is_canvas));
        let identifier = table.column(columns::IDENTIFIER)?;
        let is_worksheet = table.column(columns::MAXIMUM_GRADE)?.is_some();
        let participant = identifier.or(id).filter(|&at| {
            is_worksheet
                || table
                    .rows
                    .first()
                    .is_some_and(|row| key(&row.text(at)).starts_with("participant"))
        });
        Ok(Self {
            name: table.column(columns::NAME)?,
            first_name: table.column(columns::FIRST_NAME)?,
            last_name: table.column(columns::LAST_NAME)?,
            email: table.column(columns::EMAIL)?,
            login: table.column(columns::LOGIN)?.or(identifier.filter(|_| participant.is_none())),
            student_id: table
                .column(columns::STUDENT_ID)?
                .or(id.filter(|_| !is_canvas && id != participant)),
            canvas_id,
            participant,
            section: table.column(columns::SECTION)?,
            role: table.column(columns::ROLE)?,
        })
    }

    fn has_ids(&self) -> bool {
        [self.email, self.login, self.student_id, self.canvas_id, self.participant]
            .iter()
            .any(Option::is_some)
    }

    fn person(&self, row: &Row) -> Result<Person, Refusal> {
        let cell = |column: Option<usize>| {
            let text = unescape_formula(&row.text(column));
            if text.chars().count() > MAX_CELL {
                return Err(refusal(format!(
                    "line {}, column {}: the cell is longer than {MAX_CELL} characters; shorten it, or look for an unclosed quote",
                    row.line,
                    column.unwrap_or_default() + 1
                )));
            }
            Ok(text)
        };
        let whole = cell(self.name)?;
        let first = cell(self.first_name)?;
        let last = cell(self.last_name)?;
        // Beside a column of first names and none of last names, "Name" is the family name.
        let name = if whole.is_empty() {
            format!("{first} {last}")
        } else if self.last_name.is_none() && !whole.contains(&first) {
            format!("{first} {whole}")
        } else {
            whole
        };
        Ok(Person {
            name: name.trim().to_owned(),
            email: email(&cell(self.email)?, row.line)?,
            login: cell(self.login)?,
            student_id: number(cell(self.student_id)?, row.line)?,
            canvas_id: number(cell(self.canvas_id)?, row.line)?,
            participant: participant_number(&cell(self.participant)?).to_owned(),
            section: cell(self.section)?,
        })
    }

    /// The rows of posting policies and of points, and the test student.
    fn is_canvas_filler_row(&self, person: &Person) -> bool {
        let is_test_student = person.student_id.is_empty()
            && person.login.len() == 40
            && person.login.bytes().all(|byte| byte.is_ascii_hexdigit());
        self.canvas_id.is_some()
            && (is_test_student
                || (person.ids().next().is_none()
                    && matches!(key(&person.name).as_str(), "" | "pointspossible")))
    }
}

/// Moodle writes a translated word, then the number: `Participant 123`, `Teilnehmer/in123`.
fn participant_number(identifier: &str) -> &str {
    &identifier[identifier.trim_end_matches(|c: char| c.is_ascii_digit()).len()..]
}

/// Undoes what exporters do to keep a cell as text: `="00123"` and `'=text`.
fn unescape_formula(text: &str) -> String {
    let wrapped = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    let marked = text
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(|c: char| "=+-@".contains(c) || c.is_ascii_digit()));
    wrapped.or(marked).unwrap_or(text).to_owned()
}

fn email(text: &str, line: usize) -> Result<String, Refusal> {
    let bracketed =
        text.strip_suffix('>').and_then(|rest| rest.rsplit_once('<')).map(|(_, inside)| inside);
    let address = bracketed.unwrap_or(text).trim_start_matches("mailto:");
    let is_address = address
        .split_once('@')
        .is_some_and(|(user, host)| !user.is_empty() && !host.is_empty() && !host.contains('@'))
        && !address.contains([' ', ',', ';', '<', '>']);
    if address.is_empty() || is_address {
        return Ok(address.to_lowercase());
    }
    Err(refusal(format!(
        "line {line}: \"{text}\" is not one e-mail address; correct it or leave the cell empty"
    )))
}

/// A spreadsheet that shortened an id to `1.23E+11` has lost its digits for good. One that
/// wrote `4211.0` has not.
fn number(text: String, line: usize) -> Result<String, Refusal> {
    let is_rounded =
        text.to_uppercase().contains("E+") && text.replace(',', ".").parse::<f64>().is_ok();
    if is_rounded {
        return Err(refusal(format!(
            "line {line}: a spreadsheet has rounded the id to {text}; use the export as it came, or format the column as text"
        )));
    }
    Ok(text
        .strip_suffix(".0")
        .filter(|whole| whole.parse::<u64>().is_ok())
        .unwrap_or(&text)
        .to_owned())
}
