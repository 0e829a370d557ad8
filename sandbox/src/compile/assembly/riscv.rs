//! What xv6 does in RISC-V's assembly: it reads and writes the interrupt flag, and asks for its CPU.

use super::instruction::block;
use super::operand::{Operand, PLACEHOLDER, Scope};
use super::statement::Instruction;

/// The only bit of `sstatus` that our machine has.
const INTERRUPTS_ENABLED: u32 = 2;

/// `None` for any other instruction.
pub(super) fn translate(instruction: &Instruction, scope: &mut Scope) -> Option<String> {
    let mut operand = |text: &str| match text.starts_with(PLACEHOLDER) {
        true => scope.operand(text, false).ok(),
        false => text.parse::<u8>().ok().map(|number| Operand::Immediate(number.to_string())),
    };
    let operands: Vec<&str> = instruction.operands.iter().map(String::as_str).collect();
    let (result, change) = match (instruction.mnemonic.trim_end_matches('i'), &operands[..]) {
        ("mv", [result, "tp"]) | ("csrr", [result, "mhartid"]) => {
            return Some(block("8", &operand(result)?.write("__lockgrade_thread_id()")));
        }
        ("csrr", [result, "sstatus"]) => (Some(result), None),
        (verb @ ("csrw" | "csrs" | "csrc"), ["sstatus", bits]) => (None, Some((verb, bits))),
        (verb @ ("csrrw" | "csrrs" | "csrrc"), [result, "sstatus", bits]) => {
            (Some(result), Some((verb, bits)))
        }
        _ => return None,
    };
    let mut body = String::new();
    if let Some((_, bits)) = change {
        body += &format!(
            "int __lg_operand = ({} & {INTERRUPTS_ENABLED}) != 0; ",
            operand(bits)?.read()
        );
    }
    if let Some(result) = result {
        body += &operand(result)?
            .write(&format!("__lockgrade_interrupts_enabled() * {INTERRUPTS_ENABLED}"));
    }
    body += match change.and_then(|(verb, _)| verb.chars().next_back()) {
        Some('w') => "__lockgrade_set_interrupts(__lg_operand); ",
        Some('s') => "if (__lg_operand) __lockgrade_interrupts_on(); ",
        Some(_) => "if (__lg_operand) __lockgrade_interrupts_off(); ",
        None => "",
    };
    Some(block("8", &body))
}
