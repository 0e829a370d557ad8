//! Splits text into tokens, and finds the preprocessor's directives among them.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Word,
    Number,
    /// A string or a character.
    Literal,
    Mark,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub span: Range<usize>,
    pub in_directive: bool,
}

pub(crate) struct Lexed<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    /// Ranges of tokens, each starting with its `#`.
    pub directives: Vec<Range<usize>>,
}

const DOUBLE_MARKS: [&str; 9] = ["::", "->", "&&", "||", "==", "!=", "<=", ">=", "##"];

impl<'a> Lexed<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let mut lexed = Self { text, tokens: Vec::new(), directives: Vec::new() };
        let mut at = 0;
        let mut starts_line = true;
        let mut in_directive = false;
        while at < text.len() {
            let rest = &text[at..];
            if let Some(length) = gap(rest) {
                if rest.starts_with('\n') {
                    starts_line = true;
                    in_directive = false;
                }
                at += length;
                continue;
            }
            let (kind, length) = token(rest);
            let index = lexed.tokens.len();
            if starts_line && rest.starts_with('#') {
                in_directive = true;
                lexed.directives.push(index..index);
            }
            if let Some(directive) = lexed.directives.last_mut().filter(|_| in_directive) {
                directive.end = index + 1;
            }
            lexed.tokens.push(Token { kind, span: at..at + length, in_directive });
            starts_line = false;
            at += length;
        }
        lexed
    }

    /// Empty past the end.
    pub(crate) fn at(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| &self.text[token.span.clone()])
    }

    pub(crate) fn is(&self, index: usize, kind: TokenKind) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == kind)
    }

    pub(crate) fn words(&self, range: Range<usize>) -> impl Iterator<Item = &'a str> {
        range.filter(|index| self.is(*index, TokenKind::Word)).map(|index| self.at(index))
    }

    /// The tokens on one line, without comments or directives.
    pub(crate) fn join(&self, range: Range<usize>) -> String {
        let mut joined = String::new();
        let mut end = None;
        for token in self.tokens[range].iter().filter(|token| !token.in_directive) {
            if end.is_some_and(|end| end != token.span.start) {
                joined.push(' ');
            }
            joined.push_str(&self.text[token.span.clone()]);
            end = Some(token.span.end);
        }
        joined
    }

    /// The text of the strings among these tokens, run together.
    pub(crate) fn literals(&self, range: Range<usize>) -> String {
        let is_text =
            |at: &usize| self.is(*at, TokenKind::Literal) && !self.tokens[*at].in_directive;
        range.filter(is_text).map(|at| unquoted(self.at(at))).collect()
    }

    /// The first `;` or closing bracket that is outside whatever opens from `start` on. In a macro's
    /// definition, the end of that at the latest.
    pub(crate) fn expression_end(&self, start: usize) -> usize {
        let in_directive = self.tokens.get(start).is_some_and(|token| token.in_directive);
        let mut depth = 0;
        let is_end = |at: &usize| {
            depth += nesting(self.at(*at));
            let leaves_directive = in_directive
                && (!self.tokens[*at].in_directive
                    || self.directives.binary_search_by_key(at, |d| d.start).is_ok());
            depth < 0 || depth == 0 && self.at(*at) == ";" || leaves_directive
        };
        (start..self.tokens.len()).find(is_end).unwrap_or(self.tokens.len())
    }

    /// The stretches between those of these separators that are in no bracket.
    pub(crate) fn split_outside_brackets(
        &self,
        range: Range<usize>,
        separators: &[&str],
    ) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = range.start;
        let mut depth = 0;
        for at in range.clone() {
            depth += nesting(self.at(at));
            if depth == 0 && separators.contains(&self.at(at)) {
                parts.push(start..at);
                start = at + 1;
            }
        }
        parts.push(start..range.end);
        parts
    }

    /// The directives with this keyword, each from the token after it.
    pub(crate) fn directives_named(&self, keyword: &str) -> impl Iterator<Item = Range<usize>> {
        let named = move |d: &&Range<usize>| d.len() > 2 && self.at(d.start + 1) == keyword;
        self.directives.iter().filter(named).map(|directive| directive.start + 2..directive.end)
    }

    /// The path in the operand of an `#include`, and whether it is in angle brackets.
    pub(crate) fn included(&self, operand: &Range<usize>) -> Option<(&'a str, bool)> {
        let line = self.text[self.tokens[operand.start].span.start..].lines().next()?;
        match line.split_at_checked(1)? {
            ("<", rest) => Some((rest.split_once('>')?.0, true)),
            ("\"", rest) => Some((rest.split_once('"')?.0, false)),
            _ => None,
        }
    }
}

fn nesting(mark: &str) -> i32 {
    i32::from(matches!(mark, "(" | "[" | "{")) - i32::from(matches!(mark, ")" | "]" | "}"))
}

/// The text of a string literal.
pub(crate) fn unquoted(literal: &str) -> String {
    if let Some(raw) = literal.strip_prefix("R\"") {
        let inside = raw.split_once('(').and_then(|(_, rest)| rest.rsplit_once(')'));
        return inside.map_or("", |(inside, _)| inside).into();
    }
    let mut text = String::new();
    let mut characters =
        literal.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or("").chars();
    while let Some(character) = characters.next() {
        text.extend(match character {
            '\\' => characters.next().map(|escaped| match escaped {
                'n' => '\n',
                't' | 'r' => ' ',
                other => other,
            }),
            other => Some(other),
        });
    }
    text
}

/// The length of the space, comment or line splice that `rest` starts with.
fn gap(rest: &str) -> Option<usize> {
    if let Some(comment) = rest.strip_prefix("/*") {
        return Some(comment.find("*/").map_or(rest.len(), |end| end + 4));
    }
    if rest.starts_with("//") {
        let ends = rest.match_indices('\n').map(|(end, _)| end);
        let is_spliced = |end: &usize| rest[..*end].trim_end_matches([' ', '\t']).ends_with('\\');
        return Some(ends.into_iter().find(|end| !is_spliced(end)).unwrap_or(rest.len()));
    }
    if let Some(after) = rest.strip_prefix('\\') {
        let next_line = after.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
        return Some(rest.len() - next_line.len());
    }
    rest.chars().next().filter(|c| c.is_whitespace()).map(char::len_utf8)
}

fn token(rest: &str) -> (TokenKind, usize) {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let first = rest.chars().next().unwrap_or_default();
    if first.is_ascii_digit() {
        let end = rest.find(|c| !is_word(c) && c != '.' && c != '\'');
        (TokenKind::Number, end.unwrap_or(rest.len()))
    } else if let Some(length) = raw_string(rest) {
        (TokenKind::Literal, length)
    } else if is_word(first) {
        (TokenKind::Word, rest.find(|c| !is_word(c)).unwrap_or(rest.len()))
    } else if first == '"' || first == '\'' {
        (TokenKind::Literal, quoted(rest, first))
    } else if DOUBLE_MARKS.iter().any(|mark| rest.starts_with(mark)) {
        (TokenKind::Mark, 2)
    } else {
        (TokenKind::Mark, first.len_utf8())
    }
}

/// An unclosed quote ends with its line, as in the prose of an `#error`.
fn quoted(rest: &str, quote: char) -> usize {
    let mut chars = rest.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => drop(chars.next()),
            '\n' => return at,
            _ if c == quote => return at + 1,
            _ => {}
        }
    }
    rest.len()
}

fn raw_string(rest: &str) -> Option<usize> {
    let inside = rest.strip_prefix("R\"")?;
    let open = inside.bytes().take(17).position(|byte| byte == b'(')?;
    let close = format!("){}\"", &inside[..open]);
    Some(rest.find(&close).map_or(rest.len(), |at| at + close.len()))
}
