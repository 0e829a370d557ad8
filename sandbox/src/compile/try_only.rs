//! Gives a lock that has only a try an acquire: a loop that tries until it gets in.

use super::prototype::Prototype;
use super::source::{Source, Text};
use super::syntax::{Item, ItemKind};
use crate::naming::{self, Choice, Role};

/// Marks where the student's line ends, for a message that quotes it.
pub(super) const LOOP_START: &str = " /* added */ ";

/// Adds the loop on the line where the try ends, and returns a warning that says so.
pub(super) fn complete(texts: &mut [Text], choice: &Choice) -> Option<String> {
    let has_try = |text: &Text| text.text.contains("try") || text.text.contains("Try");
    if choice.name(Role::Acquire.keyword()).is_some() || !texts.iter().any(has_try) {
        return None;
    }
    let sources: Vec<Source> = texts.iter().map(Source::new).collect();
    let items = || sources.iter().flat_map(|source| &source.outline.items);
    let defined = items().filter(|item| item.kind == ItemKind::Function).map(|item| item.name);
    if choice.roles(&defined.collect()).by_name.values().any(|role| *role == Role::Acquire) {
        return None;
    }
    let is_taken = |name: &str| items().any(|item| item.declares.contains(&name));
    let (file, (offset, code, warning)) = sources
        .iter()
        .enumerate()
        .find_map(|(file, source)| Some((file, loop_in(source, &is_taken)?)))?;
    texts[file].text.insert_str(offset, &code);
    Some(warning)
}

/// Where the loop goes, its code, and the warning.
fn loop_in(source: &Source, is_taken: &dyn Fn(&str) -> bool) -> Option<(usize, String, String)> {
    let has_role = |item: &&Item, role: Role| {
        let is_method = item.kind == ItemKind::Prototype && item.class.is_some();
        let is_defined = item.kind == ItemKind::Function && !source.is_qualified(item);
        (is_method || is_defined) && naming::role(item.name) == Some(role)
    };
    let items = || source.outline.items.iter();
    let attempt = items()
        .filter(|item| has_role(item, Role::Try))
        .min_by_key(|item| item.parameters.len())?;
    let release =
        items().find(|item| has_role(item, Role::Release) && item.class == attempt.class)?;
    let name = naming::acquires_for(release.name).find(|name| !is_taken(name))?;

    let mut prototype = Prototype::of(source, attempt);
    let arguments =
        prototype.parameters.iter().map(|one| time_limit(&one.declaration).unwrap_or(&one.name));
    let call = format!("{}({})", attempt.name, arguments.collect::<Vec<_>>().join(", "));
    let is_truth = ["bool", "_Bool"].iter().any(|word| prototype.result_has(word));
    let succeeds = if is_truth { call } else { format!("__lockgrade_try_succeeded({call})") };
    prototype.parameters.retain(|parameter| time_limit(&parameter.declaration).is_none());
    let is_static =
        prototype.result_has("static") || prototype.result_has("inline") && attempt.class.is_none();
    prototype.result = if is_static { "static void" } else { "void" }.into();
    prototype.name = name;

    let last = attempt.tokens.end - 1;
    let warning = format!(
        "{}: the only way in is `{}`, so the lock was graded with a loop that calls it until it \
         succeeds. Traces call that loop `{}`.",
        source.place(attempt.name_at),
        attempt.name,
        prototype.name
    );
    let code = format!("{LOOP_START}{} {{ while (!{succeeds}) {{}} }}", prototype.head());
    Some((source.lexed.tokens[last].span.end, code, warning))
}

/// What to pass for a parameter that says how long to try. The scheduler moves the clock, so any
/// time may or may not be enough.
fn time_limit(declaration: &str) -> Option<&'static str> {
    match () {
        () if declaration.contains("time_point") => {
            Some("std::chrono::steady_clock::now() + std::chrono::seconds(1)")
        }
        () if declaration.contains("duration") || declaration.contains("seconds ") => {
            Some("std::chrono::seconds(1)")
        }
        () => naming::is_time_limit(declaration).then_some("2"),
    }
}
