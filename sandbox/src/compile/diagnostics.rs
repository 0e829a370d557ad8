//! Turns the compiler's and the linker's messages into refusals that a student can act on.

use super::missing;
use super::project::Project;
use super::source::Origin;
use super::syntax::Item;
use crate::naming::HEADER_FOLDER;
use crate::{Error, advice};

const MOST_SHOWN: usize = 5;
const LONGEST_TEXT: usize = 240;
/// How the messages start that say that a name is not declared.
#[rustfmt::skip]
const UNKNOWN_NAME: &[&str] = &[
    "use of undeclared", "unknown type", "no member", "no type", "no template", "implicit declaration of",
    "call to undeclared", "incomplete definition of", "field has incomplete", "variable has incomplete",
    "invalid application of 'sizeof' to an incomplete",
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Diagnostic {
    /// One of the student's files, or empty if the error is in none.
    pub file: String,
    pub line: usize,
    pub column: usize,
    message: String,
}

impl Diagnostic {
    /// The function, if the error is that it was called before any declaration.
    pub(super) fn undeclared_function(&self) -> Option<&str> {
        undeclared_function(&self.message)
    }

    pub(super) fn mentions(&self, words: &str) -> bool {
        self.message.contains(words)
    }

    /// The name that it finds no declaration or definition of.
    fn unknown_name(&self) -> Option<&str> {
        let is_unknown = UNKNOWN_NAME.iter().any(|start| self.message.starts_with(start));
        self.message
            .split('\'')
            .skip(1)
            .step_by(2)
            .find(|name| *name != "sizeof")
            .filter(|_| is_unknown)
    }
}

fn undeclared_function(message: &str) -> Option<&str> {
    let is_it =
        ["implicit declaration of", "call to undeclared"].iter().any(|s| message.starts_with(s));
    message.split('\'').nth(1).filter(|_| is_it)
}

/// The errors in clang's output, each placed in the student's own text.
pub(super) fn from_compiler(project: &Project, output: &str) -> Vec<Diagnostic> {
    let mut errors: Vec<Diagnostic> = Vec::new();
    for line in output.lines() {
        let marks = [": error: ", ": fatal error: ", ": note: "];
        let found = marks.iter().filter_map(|mark| Some((line.split_once(mark)?, *mark)));
        let Some(((place, message), mark)) = found.min_by_key(|((place, _), _)| place.len()) else {
            continue;
        };
        let (file, line, column) = locate(place).unwrap_or_default();
        let mut own = project
            .inputs
            .texts
            .iter()
            .chain(&project.inputs.assembly)
            .filter(|text| text.is_handed_in());
        let is_theirs = own.any(|text| text.name == file);
        if mark != ": note: " {
            // An error in any other file could quote what the student may not read.
            let is_safe = is_theirs || file.starts_with(HEADER_FOLDER) || file.contains("/c++/v1/");
            let message = match file.find("/support/").filter(|_| is_safe && !is_theirs) {
                Some(at) => format!("{}:{line}: {}", &file[at + 1..], message.trim_end()),
                None if is_safe => message.trim_end().into(),
                None if file == "<inline asm>" => advice::for_assembly("this statement"),
                None => "an included file does not compile".into(),
            };
            let file = if is_theirs { file } else { "" }.into();
            errors.push(Diagnostic { file, line, column, message });
        } else if let Some(error) =
            errors.last_mut().filter(|error| is_theirs && error.file.is_empty())
        {
            error.file = file.into();
            error.line = line;
            error.column = column;
        }
    }
    if errors.is_empty() {
        errors.push(unplaced(output.lines().next().unwrap_or("the compiler failed")));
    }
    errors
}

fn locate(place: &str) -> Option<(&str, usize, usize)> {
    let (rest, column) = place.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    Some((file, line.parse().ok()?, column.parse().ok()?))
}

fn unplaced(message: &str) -> Diagnostic {
    Diagnostic { file: String::new(), line: 0, column: 0, message: message.into() }
}

pub(super) fn refusal(project: &Project, mut errors: Vec<Diagnostic>) -> Error {
    if let Some(refusal) = errors.first().and_then(|first| blame_a_header(project, first)) {
        return refusal;
    }
    errors.sort_by(|a, b| (a.file.is_empty(), a).cmp(&(b.file.is_empty(), b)));
    errors.dedup_by(|a, b| (&a.file, a.line) == (&b.file, b.line));
    let mut lines: Vec<_> = errors.iter().take(MOST_SHOWN).map(|e| describe(project, e)).collect();
    if errors.len() > MOST_SHOWN {
        lines.push(format!("There are errors on {} more lines.", errors.len() - MOST_SHOWN));
    }
    Error::refused(lines.join("\n"))
}

/// If the first error is an unknown name, all else may follow from a header that is missing.
fn blame_a_header(project: &Project, first: &Diagnostic) -> Option<Error> {
    let name = first.unknown_name()?;
    let file = project.sources.iter().position(|source| source.name == first.file)?;
    let reaches = project
        .units
        .iter()
        .map(|unit| project.closure(*unit))
        .filter(|files| files.contains(&file));
    let header = missing::headers(project, [file].into_iter().chain(reaches.flatten()))
        .into_iter()
        .next()?;
    let has_better_advice = !header.is_quoted && advice::for_name(name).is_some();
    (!has_better_advice && !first.mentions("'std'") && !first.mentions("no member named")).then(
        || {
            header.refusal(&format!(
                ". {}:{} needs `{}`, which may be declared there",
                first.file,
                first.line,
                shorten(name)
            ))
        },
    )
}

fn describe(project: &Project, error: &Diagnostic) -> String {
    let Diagnostic { file, line, .. } = error;
    let mut texts = project.inputs.texts.iter().chain(&project.inputs.assembly);
    let Some(text) = texts.find(|text| text.name == *file) else { return explain(project, error) };
    let text = text.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let text = text.split(super::try_only::LOOP_START).next().unwrap_or(text).trim();
    let quoted = if text.is_empty() { String::new() } else { format!("\n    {}", shorten(text)) };
    format!("{file}:{line}: {}{quoted}", explain(project, error))
}

fn explain(project: &Project, error: &Diagnostic) -> String {
    let message = error.message.split(" [-W").next().unwrap_or_default();
    let says = |starts: &[&str]| starts.iter().any(|start| message.starts_with(start));
    if says(&["cannot open file"]) || message.ends_with("file not found") {
        "this #include leads to no file that was handed in, and the compiler reads no others. \
         Name the file in quotes, and hand it in too."
            .into()
    } else if let Some(name) = undeclared_function(message) {
        let advice = advice::for_name(name).unwrap_or("define it, or hand in the file that does");
        format!("there is no function `{}` here: {advice}.", shorten(name))
    } else if let Some(header) = given_header_of_struct(project, message) {
        format!(
            "{}. `{header}` was not handed in, so the usual one was used. Hand in yours too.",
            shorten(message)
        )
    } else if says(&["conflicting types for"]) {
        format!("{}: declare it with these types before its first use.", shorten(message))
    } else if says(&["shift count >="]) {
        "this shift is wider than its type: use `uint64_t` and `1ULL`.".into()
    } else {
        match error.unknown_name().and_then(advice::for_name) {
            Some(advice) => format!("{}: {advice}.", shorten(message)),
            None => shorten(message),
        }
    }
}

/// For a member that a struct lacks: the given header that the struct is from.
fn given_header_of_struct<'a>(project: &Project<'a>, message: &str) -> Option<&'a str> {
    let owner =
        message.strip_prefix("no member named")?.split('\'').nth(3)?.trim_start_matches("struct ");
    let mut headers = project.used_by(Origin::Given);
    headers
        .find(|header| header.top_items().any(|item| item.name == owner && !item.body.is_empty()))
        .map(|header| header.name)
}

fn shorten(text: &str) -> String {
    let short: String =
        text.chars().take(LONGEST_TEXT).filter(|c| !c.is_control() || *c == '\t').collect();
    if text.chars().count() > LONGEST_TEXT { short + "..." } else { short }
}

pub(super) fn from_linker(project: &Project, output: &str) -> Error {
    let symbol = |mark: &str| output.lines().find_map(|line| Some(line.split_once(mark)?.1));
    let places = |symbol: &str| {
        let name = symbol.split('(').next().unwrap_or(symbol).rsplit("::").next().unwrap_or(symbol);
        let found = project.used_by(Origin::Student).filter_map(|source| {
            let declares = |item: &&Item| item.name == name || item.declares.contains(&name);
            let item = source.outline.items.iter().rfind(declares)?;
            Some(source.place(item.name_at))
        });
        let all: Vec<_> = found.take(MOST_SHOWN).collect();
        (all.first().map_or(String::new(), |first| format!("{first}: ")), all.join(", "))
    };
    Error::refused(if let Some(name) = symbol("duplicate symbol: ") {
        let (first, all) = places(name);
        format!(
            "{first}`{name}` is defined more than once ({all}). Hand in one version of the lock; \
             in a header, make a definition `static`, or `extern` with one definition elsewhere."
        )
    } else if let Some(name) = symbol("undefined symbol: ") {
        let (first, _) = places(name);
        format!(
            "{first}`{name}` is declared but never defined. Define it, or hand in the file that does."
        )
    } else if let Some(name) = symbol("function signature mismatch: ") {
        let (first, all) = places(name);
        format!("{first}`{name}` is declared with different types ({all}). Make them agree.")
    } else if output.contains("memory too small") || output.contains("memory too large") {
        "the global variables need more than 64 MiB. Make the arrays smaller.".into()
    } else {
        format!("the files do not link: {}", shorten(output.lines().next().unwrap_or_default()))
    })
}
