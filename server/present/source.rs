//! The student's source as highlighted lines.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::Regex;

/// A longer file is cut down to the neighbourhood of the lines that ran.
const WHOLE_FILE_LINES: usize = 150;
const CONTEXT_LINES: u32 = 12;
/// In characters.
const LONGEST_LINE: usize = 300;

/// Enough of C, C++ and Rust to colour them. The names of the groups are classes.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let keywords = "_Atomic|auto|bool|break|case|char|class|const|continue|default|do|else|enum|\
        extern|false|fn|for|goto|if|impl|inline|int|let|long|loop|match|mut|namespace|nullptr|\
        private|pub|public|return|short|signed|sizeof|static|struct|switch|template|thread_local|\
        true|typedef|union|unsafe|unsigned|use|using|void|volatile|while";
    let pattern = format!(
        r#"(?m)(?<comment>//.*|/\*(?s:.*?)(?:\*/|\z))|(?<literal>"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|\b[0-9]\w*)|(?<keyword>^[ \t]*#[ \t]*[a-z]+|\b(?:{keywords})\b)"#
    );
    Regex::new(&pattern).expect("the pattern is fixed, and a test uses it")
});

#[derive(Debug, PartialEq, Eq)]
pub(super) struct SourceLine {
    pub number: u32,
    /// Lines were left out before this one.
    pub after_gap: bool,
    /// A class, or none, and text.
    pub tokens: Vec<(Option<&'static str>, String)>,
}

/// The lines to show of a file in which the lines `ran` matter.
pub(super) fn excerpt(text: &str, ran: &BTreeSet<u32>) -> Vec<SourceLine> {
    let whole = text.lines().count() <= WHOLE_FILE_LINES;
    let wanted = |line: u32| {
        whole
            || ran.range(line.saturating_sub(CONTEXT_LINES)..=line + CONTEXT_LINES).next().is_some()
    };
    let mut lines: Vec<SourceLine> = Vec::new();
    let mut number = 1;
    let mut room = LONGEST_LINE;
    for (class, piece) in pieces(text.trim_end()) {
        for (index, part) in piece.split('\n').enumerate() {
            if index > 0 {
                number += 1;
                room = LONGEST_LINE;
            }
            if !wanted(number) {
                continue;
            }
            let previous = lines.last().map_or(0, |line| line.number);
            if previous != number {
                lines.push(SourceLine {
                    number,
                    after_gap: previous + 1 != number,
                    tokens: Vec::new(),
                });
            }
            let shown: String = super::printable(part).chars().take(room).collect();
            room -= shown.chars().count();
            if let Some(line) = lines.last_mut().filter(|_| !shown.is_empty()) {
                line.tokens.push((class, shown));
            }
        }
    }
    lines
}

/// The whole text in order, each piece with its class.
fn pieces(text: &str) -> Vec<(Option<&'static str>, &str)> {
    let mut pieces = Vec::new();
    let mut done = 0;
    for token in TOKEN.captures_iter(text) {
        let class =
            ["comment", "literal", "keyword"].into_iter().find(|name| token.name(name).is_some());
        let found = token.get_match();
        pieces.extend([(None, &text[done..found.start()]), (class, found.as_str())]);
        done = found.end();
    }
    pieces.push((None, &text[done..]));
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comment_keeps_its_class_over_several_lines() {
        let lines = excerpt("int a; /* if\nwhile */ b = 12;\n", &BTreeSet::new());
        let classes =
            |line: &SourceLine| line.tokens.iter().map(|token| token.0).collect::<Vec<_>>();
        assert_eq!(classes(&lines[0]), [Some("keyword"), None, Some("comment")]);
        assert_eq!(classes(&lines[1]), [Some("comment"), None, Some("literal"), None]);
    }

    #[test]
    fn a_long_file_shows_the_neighbourhood_of_what_ran() {
        let lines = excerpt(&"x;\n".repeat(1000), &BTreeSet::from([500]));
        assert!(lines.iter().map(|line| line.number).eq(488..=512));
        assert!(lines[0].after_gap && !lines[1].after_gap);
    }
}
