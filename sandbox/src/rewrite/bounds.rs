//! Tightens the compiler's checks of array indices.
//!
//! C allows the address just past an array, so clang lets `&flags[i]` pass with `i` equal to the
//! length. But that is how every atomic operation names its element. Where the address is accessed
//! at once, the check becomes strict.

use wasm_encoder::ValType;

use super::Request;
use super::arithmetic::Operator;
use super::ir::{Action, Body};
use super::values::{Node, Values};

/// How far after a check its access is looked for, in instructions.
const WINDOW: usize = 400;
/// Unsigned comparisons, of 32 and of 64 bits.
const LESS: [&[u8]; 2] = [&[0x49], &[0x54]];
const GREATER_OR_EQUAL: [&[u8]; 2] = [&[0x4f], &[0x5a]];

pub(super) fn tighten(body: &mut Body, values: &Values) {
    let is_branch = |body: &Body, at: usize| !body.instructions[at].targets().is_empty();
    let handlers =
        (0..body.instructions.len()).filter(|&at| values.requests[at] == Request::OutOfBounds);
    let checks: Vec<usize> =
        handlers.filter_map(|at| (0..at).rfind(|&at| is_branch(body, at))).collect();
    for &check in &checks {
        let Some(&condition) = values.inputs[check].first() else { continue };
        let Node::Arithmetic { at, operator, operands: [index, _] } =
            values.nodes[values.condition(condition).0]
        else {
            continue;
        };
        let strict = match operator {
            Operator::Less { signed: false, swapped: false, or_equal: true } => LESS,
            Operator::Less { signed: false, swapped: true, or_equal: false } => GREATER_OR_EQUAL,
            _ => continue,
        };
        let following = check + 1..body.instructions.len().min(check + WINDOW);
        let mut straight =
            following.take_while(|&at| !is_branch(body, at) || checks.binary_search(&at).is_ok());
        let accesses = |at: usize| {
            values.requests[at].accesses_memory()
                && values.contains(values.inputs[at][0], true, |part| part == index)
        };
        if straight.any(accesses) {
            let is_wide = body.registers[body.instructions[at].inputs[0] as usize] == ValType::I64;
            body.instructions[at].action = Action::Compute(strict[usize::from(is_wide)], None);
        }
    }
}
