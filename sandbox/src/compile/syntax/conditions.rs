//! Which branches of `#if` are certainly not compiled.

use std::collections::HashSet;
use std::ops::Range;

use super::{Lexed, TokenKind};

const X86: [&str; 4] = ["__x86_64__", "__x86_64", "__amd64__", "__SSE2__"];
/// Starts of the names that clang defines, with values that we do not track.
#[rustfmt::skip]
const BUILT_IN: [&str; 15] = [
    "__GNUC", "__GCC", "__clang", "__STDC_VERSION", "__STDC__", "__has", "__cpp", "__ATOMIC",
    "__SIZEOF", "__wasm", "__OPTIMIZE", "__BYTE", "__linux__", "__unix__", "__LOCKGRADE__",
];
const DEEPEST: usize = 16;

/// What is known of the macros without running the preprocessor.
pub(crate) struct Macros<'a> {
    /// Defined by our headers, before any of the submission is read.
    pub ours: &'a HashSet<&'a str>,
    /// Defined somewhere in the submission, so perhaps at any given place.
    pub theirs: HashSet<&'a str>,
    pub is_cpp: bool,
    pub is_x86: bool,
}

/// One `#if` that is open.
struct Open {
    is_active: bool,
    /// No later branch can be the one that is compiled.
    is_settled: bool,
    depth_at_start: isize,
}

impl Macros<'_> {
    /// The flags that claim an x86-64.
    pub(crate) fn x86_flags() -> impl Iterator<Item = String> {
        X86.iter().map(|name| format!("-D{name}"))
    }

    /// For each token, whether it may be compiled.
    pub(crate) fn activity(&self, lexed: &Lexed) -> Vec<bool> {
        let mut active = Vec::with_capacity(lexed.tokens.len());
        let mut directives = lexed.directives.iter().peekable();
        let mut open = Vec::<Open>::new();
        let mut depth = 0;
        for (index, token) in lexed.tokens.iter().enumerate() {
            if let Some(directive) = directives.next_if(|directive| directive.start == index) {
                self.follow(lexed, directive, &mut open, depth);
            }
            let is_active = open.last().is_none_or(|innermost| innermost.is_active);
            if is_active && !token.in_directive {
                depth += isize::from(lexed.at(index) == "{") - isize::from(lexed.at(index) == "}");
            }
            active.push(is_active);
        }
        active
    }

    fn follow(&self, lexed: &Lexed, directive: &Range<usize>, open: &mut Vec<Open>, depth: isize) {
        let keyword = if directive.len() > 1 { lexed.at(directive.start + 1) } else { "" };
        let operand = directive.start + 2..directive.end;
        let holds = match keyword {
            "if" | "elif" => self.evaluate(lexed, operand, 0),
            "ifdef" => self.is_defined(lexed.at(operand.start)),
            "ifndef" => self.is_defined(lexed.at(operand.start)).map(|defined| !defined),
            "else" => Some(true),
            "endif" => return open.truncate(open.len().saturating_sub(1)),
            _ => return,
        };
        if keyword.starts_with("if") {
            let is_settled = open.last().is_some_and(|outer| !outer.is_active);
            open.push(Open { is_active: false, is_settled, depth_at_start: depth });
        }
        if let Some(innermost) = open.last_mut() {
            // Two branches that each open the same function must not both be read.
            innermost.is_settled |= innermost.depth_at_start != depth;
            innermost.is_active = !innermost.is_settled && holds != Some(false);
            innermost.is_settled |= holds == Some(true);
        }
    }

    fn is_defined(&self, name: &str) -> Option<bool> {
        match name {
            "__cplusplus" => Some(self.is_cpp),
            _ if X86.contains(&name) => Some(self.is_x86),
            _ if self.ours.contains(name) || BUILT_IN.iter().any(|s| name.starts_with(s)) => {
                Some(true)
            }
            _ if self.theirs.contains(name) => None,
            _ => Some(false),
        }
    }

    /// `None` where it depends on a macro's value.
    fn evaluate(&self, lexed: &Lexed, range: Range<usize>, depth: usize) -> Option<bool> {
        if depth > DEEPEST || range.is_empty() {
            return None;
        }
        for (operator, decisive) in [("||", true), ("&&", false)] {
            let parts = split(lexed, range.clone(), operator);
            if parts.len() > 1 {
                let values: Vec<_> =
                    parts.into_iter().map(|p| self.evaluate(lexed, p, depth + 1)).collect();
                let is_decided = values.contains(&Some(decisive));
                return if is_decided {
                    Some(decisive)
                } else {
                    values.iter().all(Option::is_some).then_some(!decisive)
                };
            }
        }
        let first = range.start;
        let last = range.end - 1;
        match (lexed.at(first), range.len()) {
            ("!", _) => self.evaluate(lexed, first + 1..range.end, depth + 1).map(|value| !value),
            ("(", _) if lexed.at(last) == ")" => self.evaluate(lexed, first + 1..last, depth + 1),
            ("defined", 2) => self.is_defined(lexed.at(last)),
            ("defined", 4) => self.is_defined(lexed.at(last - 1)),
            (number, 1) if lexed.is(first, TokenKind::Number) => {
                number.parse().ok().map(|n: u64| n != 0)
            }
            (name, 1) if X86.contains(&name) => Some(self.is_x86),
            (name, 1) => self.is_defined(name).filter(|defined| !defined),
            _ => None,
        }
    }
}

fn split(lexed: &Lexed, range: Range<usize>, operator: &str) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    let mut start = range.start;
    let mut depth = 0;
    for index in range.clone() {
        match lexed.at(index) {
            "(" => depth += 1,
            ")" => depth -= 1,
            mark if mark == operator && depth == 0 => {
                parts.push(start..index);
                start = index + 1;
            }
            _ => {}
        }
    }
    parts.push(start..range.end);
    parts
}

/// For each `#if` that asks about x86, whether it has an `#else` for other machines.
pub(crate) fn x86_branches_have_alternatives(lexed: &Lexed) -> Vec<bool> {
    let mut open = Vec::new();
    let mut found = Vec::new();
    for directive in lexed.directives.iter().filter(|directive| directive.len() > 1) {
        let asks = lexed.words(directive.clone()).any(|word| X86.contains(&word));
        match (lexed.at(directive.start + 1), open.last_mut()) {
            ("if" | "ifdef" | "ifndef", _) => open.push((asks, false)),
            ("elif", Some((asked, _))) => *asked |= asks,
            ("else", Some((_, has_else))) => *has_else = true,
            ("endif", _) => found.extend(open.pop().filter(|o| o.0).map(|(_, has_else)| has_else)),
            _ => {}
        }
    }
    found
}
