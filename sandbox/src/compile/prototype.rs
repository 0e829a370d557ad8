//! The head of a function, for writing another function like it.

use std::ops::Range;

use super::source::Source;
use super::syntax::{Item, Lexed, TokenKind};

#[rustfmt::skip]
const TYPE_WORDS: &[&str] = &[
    "void", "char", "short", "int", "long", "signed", "unsigned", "float", "double", "bool", "_Bool",
];
#[rustfmt::skip]
const QUALIFIERS: &[&str] =
    &["const", "volatile", "restrict", "__restrict", "_Atomic", "register", "struct", "union", "enum"];

pub(super) struct Prototype {
    /// All before the name.
    pub result: String,
    pub name: String,
    pub parameters: Vec<Parameter>,
}

pub(super) struct Parameter {
    /// With its name, and without a default.
    pub declaration: String,
    pub name: String,
}

impl Prototype {
    pub fn of(source: &Source, item: &Item) -> Self {
        let lexed = &source.lexed;
        let start = item.template.as_ref().map_or(item.tokens.start, |template| template.end + 1);
        let is_linkage =
            |at: &usize| lexed.at(*at) == "extern" || lexed.is(*at, TokenKind::Literal);
        let start = (start..item.name_at).find(|at| !is_linkage(at)).unwrap_or(item.name_at);
        let parts = parameter_ranges(lexed, item.parameters.clone()).into_iter();
        let parts = parts.filter(|part| !matches!(lexed.join(part.clone()).as_str(), "" | "void"));
        Self {
            result: lexed.join(start..item.name_at),
            name: item.name.into(),
            parameters: parts
                .enumerate()
                .map(|(position, part)| Parameter::read(lexed, part, position))
                .collect(),
        }
    }

    pub fn returning_int(name: &str, takes_pointer: bool) -> Self {
        let pointer = Parameter { declaration: "int *word".into(), name: "word".into() };
        Self {
            result: "int".into(),
            name: name.into(),
            parameters: Vec::from_iter(takes_pointer.then_some(pointer)),
        }
    }

    pub fn head(&self) -> String {
        let parameters: Vec<&str> =
            self.parameters.iter().map(|parameter| &*parameter.declaration).collect();
        let parameters = if parameters.is_empty() { "void".into() } else { parameters.join(", ") };
        format!("{} {}({parameters})", self.result, self.name)
    }

    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(|parameter| &*parameter.name)
    }

    /// C for the type that it returns, within its own body. `None` for `void`.
    pub fn call_type(&self) -> Option<String> {
        let is_void = self.result_has("void") && !self.result.contains('*');
        let arguments: Vec<&str> = self.parameter_names().collect();
        (!is_void).then(|| format!("__typeof__({}({}))", self.name, arguments.join(", ")))
    }

    pub fn result_has(&self, word: &str) -> bool {
        self.result.split(|c: char| !c.is_alphanumeric() && c != '_').any(|own| own == word)
    }
}

/// A comma between a template's arguments separates no parameters.
fn parameter_ranges(lexed: &Lexed, tokens: Range<usize>) -> Vec<Range<usize>> {
    let is_open = |part: &Range<usize>| {
        let count = |mark: &str| part.clone().filter(|at| lexed.at(*at) == mark).count();
        count("<") > count(">")
    };
    let mut parts: Vec<Range<usize>> = Vec::new();
    for part in lexed.split_outside_brackets(tokens, &[","]) {
        match parts.last_mut().filter(|last| is_open(last)) {
            Some(last) => last.end = part.end,
            None => parts.push(part),
        }
    }
    parts
}

impl Parameter {
    fn read(lexed: &Lexed, tokens: Range<usize>, position: usize) -> Self {
        let end = tokens.clone().find(|at| lexed.at(*at) == "=").unwrap_or(tokens.end);
        let declaration = lexed.join(tokens.start..end);
        let last =
            (tokens.start..end).find(|at| lexed.at(*at) == "[").unwrap_or(end).saturating_sub(1);
        let follows_type = lexed.words(tokens.start..last).any(|word| !QUALIFIERS.contains(&word));
        let is_name = lexed.is(last, TokenKind::Word)
            && follows_type
            && lexed.at(last - 1) != "::"
            && ![TYPE_WORDS, QUALIFIERS].concat().contains(&lexed.at(last));
        if is_name {
            return Self { declaration, name: lexed.at(last).into() };
        }
        let name = format!("argument{position}");
        Self { declaration: format!("{declaration} {name}"), name }
    }
}
