//! What the code computed in two periods of a loop, and how many more must go the same way.
//!
//! Each instruction is judged alone, on the assumption that its operands change by the same amount
//! in every period. `lockgrade_checker::trend` has the argument.

use lockgrade_checker::trend::{NEVER, Reach, Trend};

use super::host::Host;
use crate::rewrite::{Arithmetic, Operator, scratch};

/// A longer period is not recorded to its end, and proves nothing.
const MOST_FACTS: usize = 400_000;

/// What the numbers of an [`Entry`] were used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    /// The result, and the operands.
    Computed(Arithmetic),
    /// A branch's condition.
    Tested,
    /// None of them may change.
    Fixed,
    /// An address of the thread's own, the value there, and the aligned word that it starts in.
    Accessed { width: u8 },
}

struct Entry {
    site: u32,
    fact: Fact,
    numbers: [u64; 3],
}

#[derive(Default)]
pub(super) struct Recordings {
    /// `None` while nothing is recorded, and once there is too much.
    current: Option<Vec<Entry>>,
    is_on: bool,
    last_two: [Option<Vec<Entry>>; 2],
}

impl Host {
    /// Ends a recording, and with `on` begins another.
    pub fn record(&mut self, scratch: &mut [u8], on: bool) {
        let Recordings { current, is_on, last_two } = &mut self.recordings;
        if std::mem::replace(is_on, on) {
            *last_two = [last_two[1].take(), current.take()];
        }
        *current = on.then(Vec::new);
        self.set_watch(scratch);
    }

    pub fn is_recording(&self) -> bool {
        self.recordings.current.is_some()
    }

    /// Tells the rewritten code what to call the host for.
    pub fn set_watch(&self, scratch: &mut [u8]) {
        let recording = if self.is_recording() { scratch::RECORDING } else { 0 };
        let guessing = if self.may_guess() { scratch::GUESSING } else { 0 };
        scratch::set(scratch, scratch::WATCH, recording | guessing);
    }

    pub fn note(&mut self, fact: Fact, numbers: [u64; 3]) {
        let current = &mut self.recordings.current;
        if let Some(entries) = current {
            entries.push(Entry { site: self.site, fact, numbers });
            current.take_if(|entries| entries.len() > MOST_FACTS);
        }
    }
}

impl Recordings {
    pub fn reach(&self) -> Reach {
        let [Some(first), Some(second)] = &self.last_two else { return Reach::NONE };
        if first.len() != second.len() {
            return Reach::NONE;
        }
        let reaches = first.iter().zip(second).enumerate().map(|(index, (one, next))| {
            if (one.site, one.fact) != (next.site, next.fact) {
                return Reach::NONE;
            } else if one.numbers == next.numbers {
                return Reach::ENDLESS;
            }
            let trend = |position: usize, bits: u8| {
                Trend::new(one.numbers[position], next.numbers[position], bits.into())
            };
            let until = |periods: u64| Reach::at(periods, index, first.len(), one.site.into());
            match one.fact {
                Fact::Fixed => Reach::NONE,
                Fact::Tested => until(trend(0, 32).until_order_changes(Trend::flat(0, 32)))
                    .or_wrap_of(trend(0, 32)),
                Fact::Accessed { .. } if !trend(0, 32).is_flat() => Reach::NONE,
                Fact::Accessed { width } => {
                    let below = 8 * (one.numbers[0] % 4) as u32;
                    let carry = if below == 0 { NEVER } else { trend(2, 32).until_carry(below) };
                    until(carry).or_wrap_of(trend(1, 8 * width))
                }
                Fact::Computed(Arithmetic { operator, bits, result_bits }) => {
                    let operands = [trend(1, bits), trend(2, bits)];
                    let own = until(until_uneven(operator, operands, bits.into()));
                    operands.into_iter().chain([trend(0, result_bits)]).fold(own, Reach::or_wrap_of)
                }
            }
        });
        reaches.min().unwrap_or(Reach::ENDLESS)
    }
}

/// The first period in which the result leaves its line, if no operand wraps before.
fn until_uneven(operator: Operator, [left, right]: [Trend; 2], bits: u32) -> u64 {
    let fixed = right.is_flat().then_some(right.at(0));
    match (operator, fixed) {
        _ if left.is_flat() && right.is_flat() => NEVER,
        (Operator::Add | Operator::Sub, _) | (Operator::Mul | Operator::ShiftLeft, Some(_)) => {
            NEVER
        }
        (Operator::Mul, None) if left.is_flat() => NEVER,
        (
            Operator::IsZero | Operator::Select | Operator::Equal { .. } | Operator::Less { .. },
            _,
        ) => left.until_order_changes(right),
        (Operator::Divide { signed } | Operator::Remainder { signed }, Some(divisor)) => {
            left.until_remainder_wraps(divisor, signed)
        }
        (Operator::ShiftRight { .. }, Some(shift)) => match shift as u32 % bits {
            0 => NEVER,
            shift => left.until_carry(shift),
        },
        (Operator::Resize { kept, .. }, _) => {
            Trend::new(left.at(0), left.at(1), kept.into()).until_wrap()
        }
        (Operator::And | Operator::Or | Operator::Xor, Some(mask)) => {
            until_fields_carry(left, mask, bits)
        }
        (Operator::And | Operator::Or | Operator::Xor, None) if left.is_flat() => {
            until_fields_carry(right, left.at(0), bits)
        }
        (Operator::Xor, None) if left == right => NEVER,
        (Operator::Or, None) => until_fields_meet(left, right).max(until_fields_meet(right, left)),
        _ => 0,
    }
}

/// A mask cuts a number into fields, each of which is on a line until it carries into the next.
fn until_fields_carry(number: Trend, mask: u64, bits: u32) -> u64 {
    let edges = (1..bits).filter(|bit| (mask >> bit ^ mask >> (bit - 1)) & 1 != 0);
    edges.map(|bit| number.until_carry(bit)).min().unwrap_or(NEVER)
}

/// An "or" is an addition for as long as one number stays below the other's lowest bit.
fn until_fields_meet(high: Trend, low: Trend) -> u64 {
    let edge = (high.at(0) | high.at(1)).trailing_zeros();
    let limit = Trend::flat(1 << edge, 64);
    if (low.at(0) | low.at(1)) >> edge == 0 { low.until_order_changes(limit) } else { 0 }
}
