//! One file of C or C++, and the text that the compiler gets for it.
//!
//! Edits replace whole tokens and never add or remove a line, so every line keeps its number.

use std::collections::BTreeMap;
use std::ops::Range;

use super::syntax::{Item, ItemKind, Lexed, Outline, TokenKind};
use crate::intake::base_name;
use crate::naming::{HEADER_FOLDER, SERVICES};

/// The folder of given files that the student's own never replace.
const SCHEDULER_FOLDER: &str = "scheduler/";

pub(super) const SUPPORT: &str = "support";

/// Of two files with one name, the greater is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    /// From an environment or a support folder, for a student who has no such file.
    Given,
    Student,
    Scheduler,
}

pub(super) struct Text {
    /// What an `#include` finds it by.
    pub name: String,
    /// What the compiler's messages and the debug information call it.
    shown: String,
    pub origin: Origin,
    /// The environment's name or "support", if it is given.
    folder: &'static str,
    pub text: String,
    /// What the report says if it is used.
    pub warning: Option<String>,
}

impl Text {
    pub(super) fn handed_in(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            shown: name.into(),
            origin: Origin::Student,
            folder: "",
            text: text.into(),
            warning: None,
        }
    }

    /// A trace shows a call of a service as one step. All that the scheduler defines is one.
    pub(super) fn given(folder: &'static str, path: &str, text: &str, is_service: bool) -> Self {
        let (name, origin) = path
            .strip_prefix(SCHEDULER_FOLDER)
            .map_or((path, Origin::Given), |name| (name, Origin::Scheduler));
        let services =
            if is_service || origin == Origin::Scheduler { SERVICES } else { HEADER_FOLDER };
        Self {
            shown: format!("{services}{folder}/{path}"),
            origin,
            folder,
            ..Self::handed_in(name, text)
        }
    }

    pub(super) fn is_handed_in(&self) -> bool {
        self.origin == Origin::Student
    }
}

pub(super) struct Source<'a> {
    pub name: &'a str,
    pub shown: &'a str,
    pub origin: Origin,
    folder: &'static str,
    pub lexed: Lexed<'a>,
    /// For each token, whether it may be compiled.
    pub active: Vec<bool>,
    pub outline: Outline<'a>,
    pub edits: Edits,
}

#[derive(Default)]
pub(super) struct Edits {
    by_token: BTreeMap<usize, Edit>,
    /// Whole lines after the end of the file: guesses, which are dropped if they do not compile.
    pub epilogue: String,
    /// Whole lines after those.
    pub definitions: String,
}

#[derive(Default)]
struct Edit {
    before: String,
    instead: Option<String>,
    after: String,
}

impl Edits {
    pub(super) fn insert_before(&mut self, token: usize, text: &str) {
        self.by_token.entry(token).or_default().before.push_str(text);
    }

    pub(super) fn insert_after(&mut self, token: usize, text: &str) {
        self.by_token.entry(token).or_default().after.push_str(text);
    }

    pub(super) fn is_blank(&self, token: usize) -> bool {
        self.by_token.get(&token).is_some_and(|edit| edit.instead.as_deref() == Some(""))
    }

    /// Puts `text` in the place of the first token, and spaces in the place of the others.
    pub(super) fn replace(&mut self, tokens: impl IntoIterator<Item = usize>, text: &str) {
        let mut text = text.to_string();
        for token in tokens {
            let edit = Edit { instead: Some(std::mem::take(&mut text)), ..Edit::default() };
            self.by_token.insert(token, edit);
        }
    }
}

impl<'a> Source<'a> {
    /// Every branch of `#if` counts, until [`Self::keep_only`] says otherwise.
    pub(super) fn new(text: &'a Text) -> Self {
        let lexed = Lexed::new(&text.text);
        let active = vec![true; lexed.tokens.len()];
        let outline = Outline::new(&lexed, &active);
        let Text { name, shown, origin, folder, .. } = text;
        Self {
            name,
            shown,
            origin: *origin,
            folder,
            lexed,
            active,
            outline,
            edits: Edits::default(),
        }
    }

    /// Forgets the other tokens, which stay in the text.
    pub(super) fn keep_only(&mut self, is_kept: impl Fn(usize) -> bool) {
        for (token, is_active) in self.active.iter_mut().enumerate() {
            *is_active &= is_kept(token);
        }
        self.outline = Outline::new(&self.lexed, &self.active);
    }

    /// Takes items out of the text and the outline.
    pub(super) fn remove(&mut self, is_removed: impl Fn(&Self, &Item<'a>) -> bool) {
        let removed: Vec<Range<usize>> = self
            .top_items()
            .filter(|item| is_removed(self, item))
            .map(|item| item.tokens.clone())
            .collect();
        for tokens in &removed {
            self.blank(tokens.clone());
            tokens
                .clone()
                .for_each(|token| self.active[token] &= self.lexed.tokens[token].in_directive);
        }
        if !removed.is_empty() {
            self.keep_only(|_| true);
        }
    }

    /// Whether the compiler will see this token.
    pub(super) fn is_live(&self, token: usize) -> bool {
        self.active[token] && !self.edits.is_blank(token)
    }

    /// As opposed to only declaring.
    pub(super) fn defines(&self, item: &Item) -> bool {
        item.kind != ItemKind::Prototype && self.lexed.at(item.tokens.start) != "extern"
    }

    pub(super) fn is_static(&self, item: &Item) -> bool {
        self.lexed.words(item.tokens.clone()).take(3).any(|word| word == "static")
    }

    pub(super) fn has_function(&self, name: &str) -> bool {
        self.top_items().any(|item| item.kind == ItemKind::Function && item.name == name)
    }

    /// Whether an instructor gave it.
    pub(super) fn is_support(&self) -> bool {
        self.folder == SUPPORT
    }

    pub(super) fn has_name_of(&self, other: &Source) -> bool {
        base_name(self.name) == base_name(other.name)
    }

    /// The member that an item such as `int Lock::count = 0;` defines.
    pub(super) fn static_member(&self, item: &Item) -> Option<&'a str> {
        let end =
            item.tokens.clone().find(|at| matches!(self.lexed.at(*at), "=" | ";" | "{" | "["))?;
        let is_member = item.kind == ItemKind::Other && self.lexed.at(end.checked_sub(2)?) == "::";
        (is_member && self.lexed.at(item.tokens.start) != "using").then(|| self.lexed.at(end - 1))
    }

    /// The items that are not members of a class.
    pub(super) fn top_items(&self) -> impl Iterator<Item = &Item<'a>> {
        self.outline.items.iter().filter(|item| item.class.is_none())
    }

    /// "file:line".
    pub(super) fn place(&self, token: usize) -> String {
        let before = &self.lexed.text[..self.lexed.tokens[token].span.start];
        format!("{}:{}", self.name, before.matches('\n').count() + 1)
    }

    /// The words of an item before its name.
    pub(super) fn head(&self, item: &Item) -> impl Iterator<Item = &'a str> {
        self.lexed.words(item.tokens.start..item.name_at)
    }

    /// As in `void Lock::acquire()`.
    pub(super) fn is_qualified(&self, item: &Item) -> bool {
        let mut before = (item.tokens.start..item.name_at).rev().map(|at| self.lexed.at(at));
        before.find(|mark| *mark != "~") == Some("::")
    }

    pub(super) fn looks_like_cpp(&self) -> bool {
        let lexed = &self.lexed;
        let is_word = |at| lexed.is(at, TokenKind::Word);
        (0..lexed.tokens.len()).filter(|at| self.active[*at]).any(|at| {
            match (lexed.at(at), lexed.at(at + 1), lexed.at(at + 2)) {
                ("std", "::", _) | ("template", "<", "class" | "typename") => true,
                ("using", "namespace", _) | ("extern", "\"C\"", _) => true,
                ("class" | "namespace", _, "{") => is_word(at + 1),
                _ => false,
            }
        })
    }

    /// Blanks code. Directives stay, because later code may need them.
    pub(super) fn blank(&mut self, tokens: Range<usize>) {
        let code = tokens.filter(|token| !self.lexed.tokens[*token].in_directive);
        self.edits.replace(code, "");
    }

    /// These tokens as the compiler gets them, with what is between them.
    pub(super) fn edited(&self, tokens: Range<usize>) -> String {
        let start = self.lexed.tokens[tokens.start].span.start;
        self.render(tokens, start).0
    }

    /// The text from byte `copied` to the last of `tokens`, and where each token starts in it.
    fn render(&self, tokens: Range<usize>, mut copied: usize) -> (String, Vec<usize>) {
        let original = self.lexed.text;
        let mut text = String::new();
        let mut starts = Vec::with_capacity(tokens.len());
        for index in tokens {
            let token = &self.lexed.tokens[index];
            text.push_str(&original[copied..token.span.start]);
            copied = token.span.end;
            starts.push(text.len());
            let written = &original[token.span.clone()];
            let Some(edit) = self.edits.by_token.get(&index) else {
                text.push_str(written);
                continue;
            };
            text.push_str(&edit.before);
            match &edit.instead {
                Some(instead) => {
                    text.push_str(instead);
                    text.push_str(&" ".repeat(written.len().saturating_sub(instead.len())));
                    text.push_str(&"\\\n".repeat(written.matches('\n').count()));
                }
                None => text.push_str(written),
            }
            text.push_str(&edit.after);
        }
        (text, starts)
    }

    /// Names the file as the student did, whatever it is called on disk.
    pub(super) fn text_to_compile(&self) -> String {
        let (text, _) = self.render(0..self.lexed.tokens.len(), 0);
        let rest = &self.lexed.text[self.lexed.tokens.last().map_or(0, |token| token.span.end)..];
        let Edits { epilogue, definitions, .. } = &self.edits;
        format!("{}{text}{rest}\n\n{epilogue}{definitions}", line_marker(1, self.shown))
    }

    /// Returns a function from a line and column in the compiler's messages to their token.
    pub(super) fn locator(&self) -> impl Fn(usize, usize) -> Option<usize> + use<> {
        let (text, starts) = self.render(0..self.lexed.tokens.len(), 0);
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let lines: Vec<_> = [0].into_iter().chain(after_breaks).collect();
        move |line, column| {
            // In preprocessed text a line may be longer than it is here.
            let line_end = lines.get(line).map_or(usize::MAX, |next| next.saturating_sub(1));
            let offset = lines
                .get(line.checked_sub(1)?)?
                .saturating_add(column.saturating_sub(1))
                .min(line_end);
            starts.partition_point(|start| *start <= offset).checked_sub(1)
        }
    }
}

/// The directive that gives the next line this place.
pub(super) fn line_marker(line: usize, file: &str) -> String {
    format!("#line {line} \"{}\"\n", file.replace('\\', "\\\\").replace('"', "\\\""))
}
