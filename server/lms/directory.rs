//! Finds the student whom a file's name, or a row of another system, means.

use std::collections::{BTreeSet, HashMap};

use super::roster::Person;
use super::table::key;

/// Why nobody gets the work.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unmatched {
    #[error("nobody on the roster has this name, address or id")]
    Nobody,
    #[error("it could be {}; name it by e-mail address or id", .0.join(" or "))]
    Several(Vec<String>),
    #[error("{0} is matched more than once; keep only the one that counts")]
    Twice(String),
}

/// The ways in which a text can name someone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Clue {
    CanvasId,
    Participant,
    /// An e-mail address, user name or student id.
    Id,
    /// The same, without the address's domain or the number's leading zeros.
    ShortId,
    Name,
}

pub(crate) struct Directory<'a> {
    people: Vec<&'a Person>,
    index: HashMap<(Clue, String), BTreeSet<usize>>,
}

impl<'a> Directory<'a> {
    pub fn new(people: impl IntoIterator<Item = &'a Person>) -> Self {
        let people: Vec<&Person> = people.into_iter().collect();
        let mut index: HashMap<_, BTreeSet<usize>> = HashMap::new();
        for (at, person) in people.iter().enumerate() {
            let ids = [&person.email, &person.login, &person.student_id];
            let clues = [
                (Clue::CanvasId, person.canvas_id.clone()),
                (Clue::Participant, person.participant.clone()),
            ]
            .into_iter()
            .chain(ids.map(|id| (Clue::Id, id.to_lowercase())))
            .chain(ids.map(|id| (Clue::ShortId, shortened(id))))
            .chain(spellings(&person.name).map(|name| (Clue::Name, name)));
            for clue in clues.filter(|(_, text)| !text.is_empty()) {
                index.entry(clue).or_default().insert(at);
            }
        }
        Self { people, index }
    }

    pub fn person(&self, place: usize) -> &Person {
        self.people[place]
    }

    /// Matches each of `wanted` with a place in the directory, and no two with the same.
    pub fn assign<'b>(
        &self,
        wanted: impl IntoIterator<Item = &'b Person>,
    ) -> Vec<Result<usize, Unmatched>> {
        let wanted: Vec<&Person> = wanted.into_iter().collect();
        let names: Vec<&str> = wanted.iter().map(|person| person.name.as_str()).collect();
        let find = |(person, core): (&&Person, &str)| match self.find(person) {
            Err(Unmatched::Nobody) => {
                self.find(&Person { name: core.to_owned(), ..(*person).clone() })
            }
            found => found,
        };
        let found: Vec<_> = wanted.iter().zip(without_shared_words(&names)).map(find).collect();
        let mut claims = vec![0; self.people.len()];
        found.iter().flatten().for_each(|&at| claims[at] += 1);
        let unique = |at: usize| {
            if claims[at] == 1 { Ok(at) } else { Err(Unmatched::Twice(self.describe(at))) }
        };
        found.into_iter().map(|found| found.and_then(unique)).collect()
    }

    /// Tries the surest clues first. A tie is never broken by a guess.
    pub fn find(&self, wanted: &Person) -> Result<usize, Unmatched> {
        // A file's name may be a person's name or any of their ids, or hold an id among other words.
        let ids = [&wanted.email, &wanted.login, &wanted.student_id, &wanted.name];
        let numbers = wanted
            .name
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| word.matches(char::is_numeric).count() >= 5);
        let attempts: [(Clue, Vec<String>); 6] = [
            (Clue::CanvasId, vec![wanted.canvas_id.clone()]),
            (Clue::Participant, vec![wanted.participant.clone()]),
            (Clue::Id, ids.map(|id| id.to_lowercase()).into()),
            (Clue::ShortId, ids.map(|id| shortened(id)).into()),
            (Clue::Name, vec![key(&wanted.name)]),
            (Clue::Id, numbers.map(str::to_lowercase).collect()),
        ];
        for (clue, texts) in attempts {
            let found: BTreeSet<usize> = texts
                .into_iter()
                .filter_map(|text| self.index.get(&(clue, text)))
                .flatten()
                .copied()
                .filter(|&at| !is_someone_else(wanted, self.people[at], clue))
                .collect();
            match Vec::from_iter(found)[..] {
                [] => {}
                [only] => return Ok(only),
                ref several => {
                    return Err(Unmatched::Several(
                        several.iter().take(5).map(|&at| self.describe(at)).collect(),
                    ));
                }
            }
        }
        Err(Unmatched::Nobody)
    }

    fn describe(&self, at: usize) -> String {
        let person = self.people[at];
        match [&person.email, &person.login, &person.student_id]
            .into_iter()
            .find(|id| !id.is_empty() && *id != person.label())
        {
            Some(id) => format!("{} ({id})", person.label()),
            None => person.label().to_owned(),
        }
    }
}

/// Namesakes are told apart by any id that both sides know. A team's number in Moodle may be
/// some student's number too, and then the names disagree.
fn is_someone_else(wanted: &Person, candidate: &Person, clue: Clue) -> bool {
    let differ = |field: fn(&Person) -> &String| {
        let a = field(wanted);
        let b = field(candidate);
        !a.is_empty() && !b.is_empty() && !a.eq_ignore_ascii_case(b)
    };
    let in_a_system = differ(|it| &it.canvas_id) || differ(|it| &it.participant);
    match clue {
        Clue::CanvasId => false,
        Clue::Participant => are_unrelated(&wanted.name, &candidate.name),
        Clue::Id => in_a_system,
        Clue::ShortId => in_a_system || differ(|it| &it.email),
        Clue::Name => {
            in_a_system
                || differ(|it| &it.email)
                || differ(|it| &it.student_id)
                || differ(|it| &it.login)
        }
    }
}

/// Both names are known, and they have no word in common.
fn are_unrelated(a: &str, b: &str) -> bool {
    let a = words(a);
    let b = words(b);
    !a.is_empty() && !b.is_empty() && !a.iter().any(|word| b.contains(word))
}

pub(crate) fn words(name: &str) -> Vec<String> {
    name.split([' ', ',']).map(key).filter(|word| !word.is_empty()).collect()
}

/// Drops what all the names begin or end with, as in `lab3-jdoe` or `jdoe_lock`.
fn without_shared_words<'a>(names: &[&'a str]) -> Vec<&'a str> {
    let [first, _, ..] = names else { return names.to_vec() };
    let breaks = || first.match_indices(['-', '_', '.']).map(|(at, _)| at);
    let prefix = breaks()
        .rev()
        .map(|at| &first[..=at])
        .find(|prefix| names.iter().all(|name| name.starts_with(prefix)));
    let suffix = breaks()
        .map(|at| &first[at..])
        .find(|suffix| names.iter().all(|name| name.ends_with(suffix)));
    let core = |name: &&'a str| {
        let rest = &name[prefix.map_or(0, str::len)..];
        suffix.and_then(|suffix| rest.strip_suffix(suffix)).unwrap_or(rest)
    };
    names.iter().map(core).collect()
}

fn shortened(id: &str) -> String {
    let local = id.split('@').next().unwrap_or(id);
    local.trim_start_matches('0').to_lowercase()
}

/// The name with its words in each rotation, which covers "Jane Doe", "Doe, Jane" and "doejane".
fn spellings(name: &str) -> impl Iterator<Item = String> {
    let words = words(name);
    (0..words.len()).map(move |first| words[first..].concat() + &words[..first].concat())
}
