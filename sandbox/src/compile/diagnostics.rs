//! Turns the compiler's and the linker's messages into refusals that a student can act on.

use super::dialect::ASSEMBLY;
use super::project::{MISSING_HEADER, Project};
use super::syntax::Item;
use crate::naming::HEADER_FOLDER;
use crate::{Error, advice};

const MOST_SHOWN: usize = 5;
const LONGEST_TEXT: usize = 240;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Diagnostic {
    /// One of the student's files, or empty if the error is in none.
    pub file: String,
    pub line: usize,
    pub column: usize,
    message: String,
    /// Where the offending text is written, if that is in a macro elsewhere.
    definition: Option<(String, usize)>,
}

impl Diagnostic {
    /// The function, if the error is that it was called before any declaration.
    pub(super) fn undeclared_function(&self) -> Option<&str> {
        undeclared_function(&self.message)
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
        let is_theirs = project.sources.iter().any(|source| source.name == file);
        if mark != ": note: " {
            // An error in any other file could quote what the student may not read.
            let is_safe = is_theirs || file.starts_with(HEADER_FOLDER);
            let message = match file {
                _ if is_safe => message.trim_end(),
                "<inline asm>" => ASSEMBLY,
                _ => "an included file does not compile",
            }
            .into();
            let file = if is_theirs { file } else { "" }.into();
            errors.push(Diagnostic { file, line, column, message, definition: None });
        } else if let Some(error) = errors.last_mut().filter(|_| is_theirs) {
            if error.file.is_empty() {
                error.file = file.into();
                error.line = line;
                error.column = column;
            } else if message.starts_with("expanded from macro") {
                error.definition = Some((file.into(), line));
            }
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
    Diagnostic {
        file: String::new(),
        line: 0,
        column: 0,
        message: message.into(),
        definition: None,
    }
}

pub(super) fn refusal(project: &Project, mut errors: Vec<Diagnostic>) -> Error {
    // All else follows from a missing header.
    if errors.iter().any(|error| error.message.starts_with(MISSING_HEADER)) {
        errors.retain(|error| error.message.starts_with(MISSING_HEADER));
    }
    errors.sort_by(|a, b| (a.file.is_empty(), a).cmp(&(b.file.is_empty(), b)));
    errors.dedup_by(|a, b| (&a.file, a.line) == (&b.file, b.line));
    let mut lines: Vec<_> = errors.iter().take(MOST_SHOWN).map(|e| describe(project, e)).collect();
    if errors.len() > MOST_SHOWN {
        lines.push(format!("There are errors on {} more lines.", errors.len() - MOST_SHOWN));
    }
    Error::refused(lines.join("\n"))
}

fn describe(project: &Project, error: &Diagnostic) -> String {
    let (file, line) = match &error.definition {
        Some((file, line)) if error.message.contains(ASSEMBLY) => (file, *line),
        _ => (&error.file, error.line),
    };
    let Some(source) = project.sources.iter().find(|source| source.name == file) else {
        return explain(&error.message, "");
    };
    let text = source.lexed.text.lines().nth(line.saturating_sub(1)).unwrap_or_default().trim();
    let quoted = if text.is_empty() { String::new() } else { format!("\n    {}", shorten(text)) };
    format!("{file}:{line}: {}{quoted}", explain(&error.message, text))
}

fn explain(message: &str, text: &str) -> String {
    let message = message.split(" [-W").next().unwrap_or(message);
    let name = message.split('\'').nth(1).unwrap_or_default();
    let says = |starts: &[&str]| starts.iter().any(|start| message.starts_with(start));
    let is_assembly = text.contains("asm")
        && (text.contains("asm(") || text.contains("__asm") || text.contains("asm "));
    if let Some(header) = message.strip_prefix(MISSING_HEADER) {
        format!(
            "`{}` is not among the files handed in, and the compiler reads no others. Hand it \
             in too, as a folder or a zip, or remove the #include.",
            shorten(header)
        )
    } else if says(&["cannot open file"]) || message.ends_with("file not found") {
        "this #include leads to no file that was handed in, and the compiler reads no others. \
         Name the file in quotes, and hand it in too."
            .into()
    } else if message.contains(ASSEMBLY) || is_assembly {
        advice::for_assembly(text)
    } else if let Some(name) = undeclared_function(message) {
        let advice = advice::for_name(name).unwrap_or("define it, or hand in the file that does");
        format!("there is no function `{}` here: {advice}.", shorten(name))
    } else if says(&["conflicting types for"]) {
        format!("{}: declare it with these types before its first use.", shorten(message))
    } else if says(&["shift count >="]) {
        "this shift is wider than its type. `long` and pointers have 32 bits here: use \
         `uint64_t` and `1ULL`."
            .into()
    } else {
        let is_unknown =
            says(&["use of undeclared", "unknown type", "no member", "no type", "no template"]);
        match advice::for_name(name).filter(|_| is_unknown) {
            Some(advice) => format!("{}: {advice}.", shorten(message)),
            None => shorten(message),
        }
    }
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
        let found = project.used_sources().filter_map(|source| {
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
