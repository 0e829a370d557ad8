//! Finds the instructions that may count, and the constants that counts may be held against.
//!
//! Both are only hints. The runtime guards each guess that a count is a statistic, and a constant
//! only adds a place to search from.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::Request;
use super::arithmetic::Operator;
use super::ir::{Action, Body};
use super::values::{Id, Node, Values};

/// A search from the start gets past smaller numbers by itself.
const LEAST_THRESHOLD: u64 = 16;

/// Every round modulus up to 100,000 divides it.
pub(crate) const ROUND_NUMBER: u32 = 2_016_000_000;

/// Numbers that the code compares with.
#[derive(Default)]
pub(crate) struct Constants {
    pub thresholds: BTreeSet<u64>,
    /// In a function that draws random numbers: those that are tested for equality, and the highest
    /// remainder of each modulus that is not round.
    pub lucky: BTreeSet<u32>,
}

/// The arithmetic whose result replaces one of its operands, or is stored outside the frame.
/// Nothing else can make a value grow without end.
pub(super) fn counting(body: &Body, values: &Values) -> FxHashSet<usize> {
    let counts = |(at, instruction): (usize, &super::ir::Instruction)| {
        let &value = values.inputs[at].last()?;
        let is_old_value = |part: Id| match (values.nodes[part], &instruction.action) {
            (Node::Variable(register), Action::Copy) => register == instruction.outputs[0],
            (Node::Load { slot, .. }, Action::Call { .. }) => slot == values.slot(at),
            _ => false,
        };
        let is_stored_outside = match (&instruction.action, values.requests[at]) {
            (Action::Copy, _) if (instruction.outputs[0] as usize) < body.locals => false,
            (_, Request::Store(_)) => values.slot(at).is_none(),
            _ => return None,
        };
        last_arithmetic(values, value)
            .filter(|_| is_stored_outside || values.contains(value, false, is_old_value))
    };
    body.instructions.iter().enumerate().filter_map(counts).collect()
}

/// The instruction that computed a value, before it was cut to size.
fn last_arithmetic(values: &Values, mut id: Id) -> Option<usize> {
    loop {
        let Node::Arithmetic { at, operator, operands } = values.nodes[id] else { return None };
        match operator {
            Operator::And | Operator::Resize { .. } => id = operands[0],
            Operator::Or | Operator::Select => return None,
            _ => return (!operator.compares()).then_some(at),
        }
    }
}

impl Constants {
    pub(super) fn add(&mut self, values: &Values) {
        let draws = values.requests.contains(&Request::Random);
        for node in &values.nodes {
            let &Node::Arithmetic { operator, operands: [left, right], .. } = node else {
                continue;
            };
            if let (true, Operator::Remainder { .. }) = (draws, operator) {
                let modulus =
                    values.constant(right).and_then(|modulus| u32::try_from(modulus).ok());
                let is_unusual =
                    |modulus: &u32| *modulus > 0 && !ROUND_NUMBER.is_multiple_of(*modulus);
                self.lucky.extend(
                    modulus.filter(is_unusual).map(|modulus| (modulus - 1) & i32::MAX as u32),
                );
            }
            // An inlined function compares its own constant arguments.
            let is_known = |id: Id| match values.nodes[id] {
                Node::Load { stored, .. } => stored
                    .and_then(|id| values.constant(id))
                    .is_some_and(|value| value >= LEAST_THRESHOLD),
                _ => false,
            };
            let constant = values.constant(left).xor(values.constant(right));
            let Some(constant) = constant.filter(|_| operator.compares() && !is_known(left)) else {
                continue;
            };
            if (LEAST_THRESHOLD..u64::from(u32::MAX) - LEAST_THRESHOLD).contains(&constant) {
                self.thresholds.insert(constant);
            }
            if draws && matches!(operator, Operator::Equal { .. }) && constant <= i32::MAX as u64 {
                self.lucky.insert(constant as u32);
            }
        }
    }
}
