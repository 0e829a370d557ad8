//! The names that a declaration introduces.

use std::ops::Range;

use super::outline::Code;

/// A word whose parentheses are not a function's.
pub(super) fn is_annotation(word: &str) -> bool {
    #[rustfmt::skip]
    const WORDS: [&str; 19] = [
        "__attribute__", "__attribute", "__declspec", "alignas", "_Alignas", "_Atomic", "decltype",
        "typeof", "__typeof__", "noexcept", "throw", "requires", "explicit", "static_assert",
        "_Static_assert", "asm", "__asm", "__asm__", "sizeof",
    ];
    WORDS.contains(&word)
}

fn is_name(code: &Code, at: usize) -> bool {
    #[rustfmt::skip]
    const KEYWORDS: [&str; 19] = [
        "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "const",
        "volatile", "static", "extern", "inline", "struct", "union", "enum", "class", "final",
    ];
    code.is_word(at) && !is_annotation(code.at(at)) && !KEYWORDS.contains(&code.at(at))
}

/// The position of the name that stands for a class or an enum, and all that it declares.
pub(super) fn of_class<'a>(
    code: &Code<'_, 'a>,
    key: usize,
    body: usize,
    last: usize,
) -> (Option<usize>, Vec<&'a str>) {
    let head = code.outermost(key + 1..body).take_while(|at| !matches!(code.at(*at), ":" | "<"));
    let tag = head.filter(|at| is_name(code, *at) && code.at(at + 1) != "(").last();
    let after = code.after(body).unwrap_or(last);
    let names: Vec<_> = declared(code, after..last).collect();
    let is_typedef = code.before(key) == "typedef";
    let mut all: Vec<_> = tag.iter().chain(&names).map(|at| code.at(*at)).collect();
    if code.at(key) == "enum" {
        all.extend(of_variables(code, body + 1..after - 1));
    }
    (tag.or(names.first().copied().filter(|at| is_typedef && code.before(*at) != "*")), all)
}

pub(super) fn of_variables<'a>(code: &Code<'_, 'a>, range: Range<usize>) -> Vec<&'a str> {
    declared(code, range).map(|at| code.at(at)).collect()
}

fn declared(code: &Code, range: Range<usize>) -> impl Iterator<Item = usize> {
    let mut angles = 0;
    let mut in_initialiser = false;
    code.outermost(range).filter_map(move |at| {
        match code.at(at) {
            "=" => in_initialiser = true,
            "," if angles == 0 => in_initialiser = false,
            "<" if !in_initialiser => angles += 1,
            ">" if !in_initialiser => angles -= 1,
            _ => {}
        }
        if in_initialiser || angles > 0 {
            return None;
        }
        if code.at(at) == "(" && code.at(at + 1) == "*" {
            return Some(at + 2).filter(|name| is_name(code, *name));
        }
        let ends_declarator =
            matches!(code.at(at + 1), ";" | "," | "=" | "[" | "{" | "}" | "__attribute__");
        let is_reference =
            matches!(code.before(at), "::" | "struct" | "class" | "union" | "namespace");
        (is_name(code, at) && ends_declarator && !is_reference).then_some(at)
    })
}
