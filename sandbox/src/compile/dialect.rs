//! Makes code that was written for GCC on an x86 Linux mean the same on our machine.

use std::collections::BTreeSet;
use std::ops::Range;

use super::headers::PRELUDE;
use super::project::Project;
use super::source::Source;
use super::syntax::{Item, ItemKind, Lexed, TokenKind};

/// Stands where assembly stood. It is declared nowhere, so the compiler reports each use.
pub(super) const ASSEMBLY: &str = "__lockgrade_assembly";

/// Rewrites the sources, and returns the names that our headers must leave to them.
pub(super) fn adapt<'a>(project: &mut Project<'a>) -> BTreeSet<&'a str> {
    let own: BTreeSet<_> = project.used_sources().flat_map(own_names).collect();
    for source in &mut project.sources {
        replace_assembly(source);
        if project.has_cpp {
            replace_throws(source);
        } else {
            define_inline_functions(source);
        }
        // A prototype of something of ours may differ from it, or be taken for a macro's call.
        let is_ours =
            |item: &&Item| PRELUDE.callables.contains(item.name) && !own.contains(item.name);
        let prototypes = source.top_items().filter(|item| item.kind == ItemKind::Prototype);
        for tokens in prototypes.filter(is_ours).map(|item| item.tokens.clone()).collect::<Vec<_>>()
        {
            source.blank(tokens);
        }
    }
    own
}

fn own_names<'a>(source: &Source<'a>) -> Vec<&'a str> {
    let lexed = &source.lexed;
    let is_import = |item: &Item| lexed.words(item.tokens.clone()).any(|w| w.contains("import_"));
    let defined = source.top_items().filter(|i| i.kind != ItemKind::Prototype || is_import(i));
    let mut names: Vec<_> = defined.flat_map(|item| item.declares.clone()).collect();
    // A macro ignores scope, so it would also hit a member or a local of its name.
    let members = source.outline.items.iter().filter(|item| item.class.is_some());
    let assigned = (0..lexed.tokens.len()).filter(|at| lexed.at(at + 1) == "=");
    let constants = assigned.map(|at| lexed.at(at)).filter(|name| name.starts_with("MAX_"));
    let methods = members.map(|item| item.name).filter(|name| *name != "sleep");
    names.extend(methods.chain(constants).filter(|name| PRELUDE.macros.contains(name)));
    names.retain(|name| *name != "errno");
    names
}

/// In C, a function that is only `inline` has no definition unless the optimiser inlines it.
fn define_inline_functions(source: &mut Source) {
    let lexed = &source.lexed;
    for item in source.outline.items.iter().filter(|item| item.kind == ItemKind::Function) {
        let mut head = item.tokens.start..item.name_at;
        if !head.clone().any(|at| matches!(lexed.at(at), "static" | "extern")) {
            let inline =
                head.find(|at| matches!(lexed.at(*at), "inline" | "__inline" | "__inline__"));
            source.edits.replace(inline, "__attribute__((weak))");
        }
    }
}

/// Nothing could catch an exception that leaves the lock, so throwing one is a failure.
fn replace_throws(source: &mut Source) {
    let lexed = &source.lexed;
    let mut at = 0;
    while at < lexed.tokens.len() {
        if lexed.at(at) == "throw" && (lexed.at(at + 1), lexed.at(at + 2)) != ("(", ")") {
            let end = expression_end(lexed, at);
            source.edits.replace(at..end, "__lockgrade_fail(\"an exception was thrown\")");
            at = end;
        }
        at += 1;
    }
}

/// The first `;` or closing bracket that is outside whatever opens from `start` on.
fn expression_end(lexed: &Lexed, start: usize) -> usize {
    let mut depth = 0;
    let is_end = |at: &usize| {
        let token = &lexed.tokens[*at];
        match lexed.at(*at) {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
        let leaves_directive =
            token.in_directive != lexed.tokens[start].in_directive || lexed.at(*at) == "#";
        depth < 0 || depth == 0 && lexed.at(*at) == ";" || leaves_directive
    };
    (start..lexed.tokens.len()).find(is_end).unwrap_or(lexed.tokens.len())
}

fn replace_assembly(source: &mut Source) {
    let lexed = &source.lexed;
    let mut at = 0;
    while at < lexed.tokens.len() {
        let Some(operands) = assembly_operands(lexed, at) else {
            at += 1;
            continue;
        };
        let template = operands.clone().take_while(|at| !lexed.at(*at).starts_with(':'));
        let is_literal = template.clone().all(|at| lexed.is(at, TokenKind::Literal));
        let text: String = template.map(|at| lexed.at(at).trim_matches('"')).collect();
        let has_operands = operands.clone().any(|at| lexed.at(at) == "(");
        match meaning(&text).filter(|_| is_literal) {
            // An empty template with operands keeps a value alive, and assembles as it is.
            Some(_) if text.is_empty() && has_operands => {}
            Some(meaning) => source.edits.replace(at..=operands.end, meaning),
            None => source.edits.replace(at..=operands.end, &format!("(void){ASSEMBLY}")),
        }
        at = operands.end;
    }
}

/// What is between the parentheses of an `asm` that starts at this token.
fn assembly_operands(lexed: &Lexed, at: usize) -> Option<Range<usize>> {
    let is_defined_here = at > 0 && lexed.at(at - 1) == "define";
    if !matches!(lexed.at(at), "asm" | "__asm" | "__asm__") || is_defined_here {
        return None;
    }
    let is_qualifier =
        |at: &usize| matches!(lexed.at(*at).trim_matches('_'), "volatile" | "inline" | "goto");
    let open = (at + 1..).find(|at| !is_qualifier(at)).filter(|at| lexed.at(*at) == "(")?;
    let close = expression_end(lexed, open + 1);
    (open + 1 < lexed.tokens.len()).then_some(open + 1..close.min(lexed.tokens.len() - 1))
}

/// The C for assembly that is only hints and fences.
fn meaning(template: &str) -> Option<&'static str> {
    const MEANINGS: [&str; 3] =
        ["__lockgrade_pause()", "__atomic_thread_fence(__ATOMIC_ACQ_REL)", "__sync_synchronize()"];
    let text = template.to_lowercase().replace("\\n", ";").replace("\\t", "").replace(' ', "");
    let text = text.replace("lock;", "lock");
    let strength = |instruction: &str| match instruction {
        "" | "pause" | "rep" | "nop" | "repnop" | "yield" | "isb" | ".byte0xf3,0x90" => Some(0),
        "lfence" | "sfence" | "lwsync" | "dmbishld" | "dmbishst" => Some(1),
        "mfence" | "sync" | "dmb" | "dmbish" | "dmbsy" | "dsbsy" | "fence" | "fencerw,rw" => {
            Some(2)
        }
        // Adding nothing to the top of the stack is Linux's fence.
        _ if instruction.starts_with("lock")
            && instruction.contains("$0,")
            && instruction.ends_with("sp)") =>
        {
            Some(2)
        }
        _ => None,
    };
    let strongest = text.split(';').try_fold(0, |most, one| Some(strength(one)?.max(most)))?;
    Some(MEANINGS[strongest])
}
