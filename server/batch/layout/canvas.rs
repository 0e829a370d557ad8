//! Canvas's `<name>[_LATE]_<user id>_<attachment id>_<file>`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::LazyLock;

use lockgrade_sandbox::File;
use regex::Regex;

use super::{Entry, Person, Place, Work};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Name<'a> {
    student: &'a str,
    late: bool,
    /// The student's Canvas id, or in anonymous grading a stand-in for it.
    id: &'a str,
    /// The attachment's id and name. Typed text and links have neither.
    file: Option<(u64, &'a str)>,
}

const ANONYMOUS: &str = "anon";

pub(super) fn parse(name: &str) -> Option<Name<'_>> {
    // A group's name can end in a number, as in `team_1`, so a long id is preferred to a short one.
    static PATTERNS: LazyLock<[Regex; 3]> = LazyLock::new(|| {
        let file = r"(?:(?<attachment>[0-9]+)_(?<file>.+)|text\.html|link\.html)$";
        let named = |id: &str| format!(r"^(?<student>\w*?)(?<late>_(?i:late))?_(?<id>{id})_{file}");
        let anonymous =
            format!(r"^(?<late>(?i:late)_)?(?<student>{ANONYMOUS})_(?<id>[A-Za-z0-9]+)_{file}");
        [anonymous, named("[0-9]{3,}"), named("[0-9]+")]
            .map(|pattern| Regex::new(&pattern).expect("the pattern is valid"))
    });
    let found = PATTERNS.iter().find_map(|pattern| pattern.captures(name))?;
    let part = |name: &str| found.name(name).map(|part| part.as_str());
    let file = match part("attachment") {
        Some(attachment) => Some((attachment.parse().ok()?, part("file")?)),
        None => None,
    };
    Some(Name { student: part("student")?, late: part("late").is_some(), id: part("id")?, file })
}

/// In a real download no two files share an attachment id, and no two students an id. That keeps
/// `lab_1_2024_ada.c` and `lab_1_2024_bob.c` from becoming one student.
pub(super) fn numbers_add_up(names: &[&str]) -> bool {
    let mut attachments = HashSet::new();
    let mut students = HashMap::new();
    let parsed: Vec<Name> = names.iter().filter_map(|name| parse(name)).collect();
    let clashes = parsed.iter().filter(|name| {
        let is_new_file = name.file.is_none_or(|(attachment, _)| attachments.insert(attachment));
        !is_new_file || *students.entry(name.id).or_insert(name.student) != name.student
    });
    // A few do clash when a later download is unpacked over an earlier one.
    clashes.count() * 2 < parsed.len()
}

pub(super) fn works(entries: Vec<Entry>) -> Vec<Work> {
    let mut students: BTreeMap<&str, Vec<(Name, &Place)>> = BTreeMap::new();
    for entry in &entries {
        if let Some(name) = parse(&entry.path[0]) {
            students.entry(name.id).or_default().push((name, &entry.place));
        }
    }
    students.into_values().map(work).collect()
}

fn work(mut files: Vec<(Name, &Place)>) -> Work {
    files.sort_by_key(|(name, _)| name.file);
    let Name { student, id, late, .. } = files[files.len() - 1].0;
    let person = match student {
        ANONYMOUS => Person { name: format!("{ANONYMOUS}_{id}"), ..Person::default() },
        _ => Person { name: student.to_owned(), canvas_id: id.to_owned(), ..Person::default() },
    };
    let mut work = Work { late, ..Work::of(person) };
    let names: HashSet<&str> = files.iter().filter_map(|(name, _)| Some(name.file?.1)).collect();
    // `part-1.c` and `part-2.c` are versions of one file only if there is a `part.c` too.
    let first_name = |file: &str| {
        earlier_names(file)
            .into_iter()
            .rfind(|earlier| names.contains(earlier.as_str()))
            .unwrap_or(file.to_owned())
    };
    for &(ref name, place) in &files {
        let Some((_, file)) = name.file else {
            work.add_typed_text();
            continue;
        };
        let is_replaced = |(old, _): &mut (String, Place)| first_name(old) == first_name(file);
        for (old, _) in work.files.extract_if(.., is_replaced) {
            work.notes
                .push(format!("{file} was uploaded after {old}, and was graded in its place"));
        }
        work.add(file.to_owned(), place.clone());
    }
    work
}

/// What a file may have been called before Canvas added `-1`, `-2` and so on, perhaps more than once.
fn earlier_names(name: &str) -> Vec<String> {
    static SUFFIX: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"-[0-9]{1,2}(\.|$)").expect("the pattern is valid"));
    let shorter =
        |name: &String| SUFFIX.is_match(name).then(|| SUFFIX.replace(name, "$1").into_owned());
    std::iter::successors(Some(name.to_owned()), shorter).skip(1).collect()
}

/// Gives `lock-1.h` its old name back if that, and not the new one, is what the source includes.
pub(in crate::batch) fn restore_included_names(files: &mut [File]) {
    static INCLUDE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"#\s*include\s*["<](?:[^">\n]*/)?([^">\n]+)"#).expect("the pattern is valid")
    });
    let mut included = HashSet::new();
    for file in files.iter() {
        // Without its zeros, the ASCII in UTF-16 reads as ASCII.
        let text = String::from_utf8_lossy(&file.bytes).replace('\0', "");
        included.extend(INCLUDE.captures_iter(&text).map(|found| found[1].to_lowercase()));
    }
    let mut taken: HashSet<String> = files.iter().map(|file| file.name.to_lowercase()).collect();
    // The latest upload has the first claim to a name.
    for file in files.iter_mut().rev().filter(|file| !included.contains(&file.name.to_lowercase()))
    {
        let is_missed = |name: &String| {
            included.contains(&name.to_lowercase()) && taken.insert(name.to_lowercase())
        };
        if let Some(original) = earlier_names(&file.name).into_iter().find(is_missed) {
            file.name = original;
        }
    }
}
