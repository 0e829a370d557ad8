//! Lets a scheduler work out a member's value when it is read, such as a thread's status, which
//! changes at a preemption although no code runs then.
//!
//! If its prelude defines `LOCKGRADE_READ_name(object)`, that replaces `object->name` wherever the
//! student's functions read it.

use super::project::Project;
use super::source::{Origin, Source};
use super::syntax::{ItemKind, Lexed, TokenKind};

pub(super) const READ: &str = "LOCKGRADE_READ_";

pub(super) fn route_reads(project: &mut Project) {
    let preludes = project.preludes().map(|file| &project.sources[file].lexed);
    let macros = preludes.flat_map(|lexed| {
        lexed.directives_named("define").map(|definition| lexed.at(definition.start))
    });
    let members: Vec<&str> = macros.filter_map(|name| name.strip_prefix(READ)).collect();
    for member in members {
        for &file in &project.used {
            let source = &mut project.sources[file];
            if source.origin != Origin::Scheduler {
                route(source, member);
            }
        }
    }
}

fn route(source: &mut Source, member: &str) {
    let lexed = &source.lexed;
    let functions = source.outline.items.iter().filter(|item| item.kind == ItemKind::Function);
    let is_read = |at: &usize| {
        source.is_live(*at)
            && lexed.at(*at) == member
            && lexed.at(at - 1) == "->"
            && !is_written(lexed, *at)
    };
    let reads = functions.flat_map(|item| item.body.clone()).filter(is_read);
    let reads: Vec<(usize, usize)> =
        reads.filter_map(|at| Some((object_start(lexed, at - 1)?, at))).collect();
    for (start, at) in reads {
        source.edits.insert_before(start, &format!("{READ}{member}("));
        source.edits.replace([at - 1, at], ")");
    }
}

/// A member of another struct may have the same name, and be changed in any way.
fn is_written(lexed: &Lexed, member: usize) -> bool {
    let next = lexed.at(member + 1);
    let is_assignment = next.ends_with('=') && !matches!(next, "==" | "!=" | "<=" | ">=");
    let before = object_start(lexed, member - 1).map_or("", |start| lexed.at(start - 1));
    is_assignment || matches!(next, "++" | "--" | "." | "[") || matches!(before, "&" | "++" | "--")
}

/// The first token of the postfix expression that ends before `arrow`, as in `list_entry(...)->next`.
fn object_start(lexed: &Lexed, arrow: usize) -> Option<usize> {
    let mut start = arrow;
    loop {
        start = start.checked_sub(1)?;
        if matches!(lexed.at(start), ")" | "]") {
            start = opener(lexed, start)?;
            let before = start.checked_sub(1)?;
            let is_applied = lexed.is(before, TokenKind::Word)
                && !matches!(lexed.at(before), "return" | "else" | "do");
            if !is_applied && lexed.at(before) != "]" {
                return Some(start);
            }
        } else if matches!(lexed.at(start.checked_sub(1)?), "->" | ".") {
            start -= 1;
        } else {
            return Some(start);
        }
    }
}

fn opener(lexed: &Lexed, closer: usize) -> Option<usize> {
    let mut depth = 0;
    (0..=closer).rev().find(|&at| {
        depth += i32::from(matches!(lexed.at(at), ")" | "]"))
            - i32::from(matches!(lexed.at(at), "(" | "["));
        depth == 0
    })
}
