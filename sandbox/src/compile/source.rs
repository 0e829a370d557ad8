//! One of the student's files, and the text that the compiler gets for it.
//!
//! Edits replace whole tokens and never add or remove a line, so every line keeps its number.

use std::collections::BTreeMap;
use std::ops::Range;

use super::syntax::{Item, Lexed, Macros, Outline, TokenKind};

pub(super) struct Source<'a> {
    pub name: &'a str,
    pub lexed: Lexed<'a>,
    /// For each token, whether it may be compiled.
    pub active: Vec<bool>,
    pub outline: Outline<'a>,
    pub edits: Edits,
}

#[derive(Default)]
pub(super) struct Edits {
    by_token: BTreeMap<usize, Edit>,
    /// Whole lines after the end of the file.
    pub epilogue: String,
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
    pub(super) fn new(name: &'a str, lexed: Lexed<'a>, macros: &Macros) -> Self {
        let active = macros.activity(&lexed);
        let outline = Outline::new(&lexed, &active);
        Self { name, lexed, active, outline, edits: Edits::default() }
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

    /// The text to compile, and where each token starts in it.
    fn render(&self) -> (String, Vec<usize>) {
        let original = self.lexed.text;
        let mut text = String::with_capacity(original.len());
        let mut starts = Vec::with_capacity(self.lexed.tokens.len());
        let mut copied = 0;
        for (index, token) in self.lexed.tokens.iter().enumerate() {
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
        text.push_str(&original[copied..]);
        (text, starts)
    }

    /// Names the file as the student did, whatever it is called on disk.
    pub(super) fn text_to_compile(&self) -> String {
        let name = self.name.replace('\\', "\\\\").replace('"', "\\\"");
        format!("#line 1 \"{name}\"\n{}\n\n{}", self.render().0, self.edits.epilogue)
    }

    /// Returns a function from a line and column in the compiler's messages to their token.
    pub(super) fn locator(&self) -> impl Fn(usize, usize) -> Option<usize> + use<> {
        let (text, starts) = self.render();
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let lines: Vec<_> = [0].into_iter().chain(after_breaks).collect();
        move |line, column| {
            let offset = lines.get(line.checked_sub(1)?)?.saturating_add(column.saturating_sub(1));
            starts.partition_point(|start| *start <= offset).checked_sub(1)
        }
    }
}
