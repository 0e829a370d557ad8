//! Assembly that is only a pause or a fence. It is replaced where it stands, which spares most
//! locks a run of the preprocessor.

use std::ops::Range;

use crate::compile::source::Source;
use crate::compile::syntax::{Lexed, TokenKind};

/// Keeps the optimiser from moving accesses past it. It needs no macro.
pub(super) const BARRIER: &str = "__atomic_signal_fence(5)";

/// An `asm`, with the C that means the same if it is a hint.
struct Found {
    tokens: Range<usize>,
    meaning: Option<&'static str>,
}

pub(in crate::compile) fn replace_hints(source: &mut Source) {
    for Found { tokens, meaning } in statements(&source.lexed) {
        if let Some(meaning) = meaning {
            source.edits.replace(tokens, meaning);
        }
    }
}

/// Whether there is other assembly, among the tokens that count.
pub(in crate::compile) fn has_more_than_hints(
    lexed: &Lexed,
    counts: impl Fn(usize) -> bool,
) -> bool {
    statements(lexed).iter().any(|found| found.meaning.is_none() && counts(found.tokens.start))
}

fn statements(lexed: &Lexed) -> Vec<Found> {
    let mut found = Vec::new();
    let mut at = 0;
    while at < lexed.tokens.len() {
        let Some(operands) = operands(lexed, at) else {
            at += 1;
            continue;
        };
        let template = operands.clone().take_while(|at| !lexed.at(*at).starts_with(':'));
        let is_literal = template.clone().all(|at| lexed.is(at, TokenKind::Literal));
        let text: String = template.map(|at| lexed.at(at).trim_matches('"')).collect();
        // An empty template with operands keeps a value alive, and assembles as it is.
        let assembles =
            is_literal && text.is_empty() && operands.clone().any(|at| lexed.at(at) == "(");
        if !assembles {
            let meaning = meaning(&text).filter(|_| is_literal);
            found.push(Found { tokens: at..operands.end + 1, meaning });
        }
        at = operands.end;
    }
    found
}

/// What is between the parentheses of an `asm` that starts at this token.
pub(super) fn operands(lexed: &Lexed, at: usize) -> Option<Range<usize>> {
    let is_defined_here = at > 0 && lexed.at(at - 1) == "define";
    if !matches!(lexed.at(at), "asm" | "__asm" | "__asm__") || is_defined_here {
        return None;
    }
    let is_qualifier =
        |at: &usize| matches!(lexed.at(*at).trim_matches('_'), "volatile" | "inline" | "goto");
    let open = (at + 1..).find(|at| !is_qualifier(at)).filter(|at| lexed.at(*at) == "(")?;
    let close = lexed.expression_end(open + 1);
    (open + 1 < lexed.tokens.len()).then_some(open + 1..close.min(lexed.tokens.len() - 1))
}

/// The C for assembly that is only hints and fences.
pub(super) fn meaning(template: &str) -> Option<&'static str> {
    const MEANINGS: [&str; 3] = [BARRIER, "__lockgrade_light_fence()", "__sync_synchronize()"];
    let text = template.to_lowercase().replace("\\n", ";").replace("\\t", "").replace(' ', "");
    let text = text.replace("lock;", "lock");
    let strength = |instruction: &str| match instruction {
        "" | "pause" | "rep" | "nop" | "repnop" | "yield" | "isb" | ".byte0xf3,0x90" => Some(0),
        "lfence" | "sfence" | "lwsync" | "dmbishld" | "dmbishst" | "fencer,rw" | "fencerw,w" => {
            Some(1)
        }
        "mfence" | "sync" | "dmb" | "dmbish" | "dmbsy" | "dsbsy" => Some(2),
        "fence" | "fencerw,rw" | "fenceiorw,iorw" => Some(2),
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
