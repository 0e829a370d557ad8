//! Finds the loops that end whatever their bounds are, as `for (int i = 0; i < n; i++)` does.
//!
//! Such a loop has one exit, which each turn passes, and one variable that each turn moves by one
//! towards it. The variable gets to the end of its range at the latest, and there no strict
//! comparison holds. So the length of the loop can be left out of the state.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Request;
use super::arithmetic::Operator;
use super::ir::{Action, Body};
use super::values::{Id, Node, Position, Slot, Values};

/// A longer loop is no delay, and looking into nested ones would take quadratic time.
const LONGEST_LOOP: usize = 1_000;

struct Function<'a> {
    body: &'a Body<'a>,
    values: &'a Values,
    /// The index of each label's instruction.
    labels: FxHashMap<u32, usize>,
    /// The variables whose address is taken.
    escaped: FxHashSet<Position>,
}

/// For the exit of each such loop: whether the loop goes on when its condition is not 0.
pub(super) fn ending_loops(body: &Body, values: &Values) -> FxHashMap<usize, bool> {
    let mut function =
        Function { body, values, labels: FxHashMap::default(), escaped: FxHashSet::default() };
    for (at, instruction) in body.instructions.iter().enumerate() {
        let addresses = match instruction.action {
            Action::Label(label) => {
                function.labels.insert(label, at);
                continue;
            }
            Action::Call { .. } => usize::from(values.slot(at).is_some()),
            _ => continue,
        };
        function.escaped.extend(values.inputs[at][addresses..].iter().filter_map(|&id| {
            match values.nodes[id] {
                Node::Frame(position) => Some(position),
                _ => None,
            }
        }));
    }
    let loops = function
        .jumps(0..=body.instructions.len() - 1)
        .filter(|(from, to)| to < from && from - to < LONGEST_LOOP);
    loops.filter_map(|(last, head)| function.exit_of(head..=last)).collect()
}

impl Function<'_> {
    /// (from, to) of each jump among these instructions.
    fn jumps(&self, range: RangeInclusive<usize>) -> impl Iterator<Item = (usize, usize)> {
        range
            .flat_map(|at| {
                self.body.instructions[at].targets().iter().map(move |label| (at, label))
            })
            .map(|(at, label)| (at, self.labels[label]))
    }

    fn exit_of(&self, range: RangeInclusive<usize>) -> Option<(usize, bool)> {
        let instructions = &self.body.instructions;
        let (head, last) = range.clone().into_inner();
        let jumps: Vec<(usize, usize)> = self.jumps(range.clone()).collect();
        let leaving = jumps.iter().filter(|(_, to)| !range.contains(to)).map(|&(from, _)| from);
        let exits: Vec<usize> =
            leaving.chain(instructions[last].falls_through().then_some(last)).collect();
        let [exit] = exits[..] else { return None };
        let stays_if = match instructions[exit].action {
            Action::JumpIf(_) => exit == last,
            Action::JumpUnless(_) => exit != last,
            _ => return None,
        };
        let is_once_a_turn = |at: usize| {
            let spans = |&(from, to): &(usize, usize)| {
                (from, to) != (last, head)
                    && range.contains(&to)
                    && (from.min(to)..from.max(to)).contains(&at)
            };
            !jumps.iter().any(spans)
        };
        let has_other_end = self
            .jumps(last + 1..=(last + LONGEST_LOOP).min(instructions.len() - 1))
            .any(|(_, to)| to == head);
        let step_of = |id: Id| {
            let (slot, _) = self.counter(id)?;
            let stores = |&at: &usize| {
                matches!(self.values.requests[at], Request::Store(_))
                    && self.values.slot(at).is_some_and(|other| other.overlaps(slot))
            };
            let [store] = range.clone().filter(stores).collect::<Vec<_>>()[..] else { return None };
            let (read, step) = self.counter(self.values.inputs[store][1])?;
            let is_own = read == slot && self.values.slot(store) == Some(slot);
            (is_own && is_once_a_turn(store)).then_some((step, slot.width))
        };
        let (condition, negated) = self.values.condition(self.values.inputs[exit][0]);
        let ends = is_once_a_turn(exit)
            && !has_other_end
            && self.ends(condition, stays_if != negated, step_of);
        ends.then_some((exit, stays_if))
    }

    /// A whole variable that only this function can change, and what is added to it.
    fn counter(&self, id: Id) -> Option<(Slot, i8)> {
        let variable = |id: Id| match self.values.nodes[id] {
            Node::Load { slot, .. } => {
                slot.filter(|slot| slot.width >= 4 && !self.escaped.contains(&slot.start))
            }
            _ => None,
        };
        let Node::Arithmetic { operator, operands: [left, right], .. } = self.values.nodes[id]
        else {
            return Some((variable(id)?, 0));
        };
        let slot = variable(left)?;
        let minus_one = u64::MAX >> (64 - 8 * slot.width);
        match (operator, self.values.constant(right)?) {
            (Operator::Add, 1) => Some((slot, 1)),
            (Operator::Sub, 1) => Some((slot, -1)),
            (Operator::Add, amount) if amount == minus_one => Some((slot, -1)),
            _ => None,
        }
    }

    /// Whether `condition` must stop being `holds`. `step_of` gives a counter's step and width.
    fn ends(&self, condition: Id, holds: bool, step_of: impl Fn(Id) -> Option<(i8, u8)>) -> bool {
        let goes_round =
            |id: Id| step_of(id).is_some_and(|(step, width)| step < 0 || step > 0 && width == 4);
        match self.values.nodes[condition] {
            Node::Arithmetic {
                operator: Operator::Equal { negated },
                operands: [left, right],
                ..
            } => negated == holds && self.values.constant(right).is_some() && goes_round(left),
            Node::Arithmetic {
                operator: Operator::Less { signed, swapped, or_equal },
                operands: [left, right],
                ..
            } => {
                let [low, high] = if swapped == holds { [right, left] } else { [left, right] };
                let is_strict = or_equal != holds;
                let nears = |counter: Id, bound: Id, direction: i8| {
                    step_of(counter).is_some_and(|(step, width)| {
                        let all = u64::MAX >> (64 - 8 * width);
                        let most = if signed { all >> 1 } else { all };
                        let end = if direction > 0 { most } else { most.wrapping_add(1) & all };
                        step == direction
                            && (is_strict
                                || self.values.constant(bound).is_some_and(|bound| bound != end))
                    })
                };
                nears(low, high, 1) || nears(high, low, -1)
            }
            _ => holds && goes_round(condition),
        }
    }
}
