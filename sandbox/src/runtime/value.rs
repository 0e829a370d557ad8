//! A value with its shadow, and what arithmetic does to the two.
//!
//! A bit that is set in the shadow has no value, and is 0 in the value itself. The one exception
//! is a value that was left out as a statistic: each of its bytes then holds the label of the
//! guess that left it out, so that the guess can be found if it comes to decide something.

use std::num::NonZeroU8;

use crate::rewrite::{Arithmetic, Operator};

/// Names a guess.
pub(super) type Label = NonZeroU8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub bits: u64,
    pub unset: u64,
}

impl From<u64> for Value {
    fn from(bits: u64) -> Self {
        Self { bits, unset: 0 }
    }
}

fn low_bits(count: u32) -> u64 {
    u64::MAX >> (64 - count)
}

fn sign_extended(bits: u64, kept: u32) -> u64 {
    ((bits << (64 - kept)).cast_signed() >> (64 - kept)).cast_unsigned()
}

impl Value {
    pub fn left_out(label: Label) -> Self {
        Self { bits: u64::from_le_bytes([label.get(); 8]), unset: u64::MAX }
    }

    pub fn label(self) -> Option<Label> {
        (self.bits & self.unset).to_le_bytes().into_iter().find_map(Label::new)
    }

    pub fn masked(self, mask: u64) -> Self {
        Self { bits: self.bits & mask, unset: self.unset & mask }
    }

    /// The same, but that what was never set counts as 0.
    pub fn zeroed(self) -> Self {
        let left_out =
            (self.bits & self.unset).to_le_bytes().map(|byte| if byte == 0 { 0 } else { 0xff });
        Self { unset: u64::from_le_bytes(left_out), ..self }
    }

    pub fn sign_extended(self, kept: u32) -> Self {
        let extended =
            Self { bits: sign_extended(self.bits, kept), unset: sign_extended(self.unset, kept) };
        self.label().map_or(extended, Self::left_out)
    }

    /// Whether it is not 0, if the bits that have a value settle that.
    pub fn truth(self) -> Option<bool> {
        let has_one = self.bits & !self.unset != 0;
        (has_one || self.unset == 0).then_some(has_one)
    }

    /// The result of an instruction, given what it computed with the missing bits as 0. For a
    /// select, `computed` has the shadow of the chosen operand, and `left` is the condition.
    pub fn result_of(arithmetic: Arithmetic, computed: Self, left: Self, right: Self) -> Self {
        if let Some(label) = left.label().or(right.label()) {
            return Self::left_out(label);
        }
        let bits = u32::from(arithmetic.bits);
        let either = left.unset | right.unset;
        let shift = right.bits as u32 % bits;
        let unset = match arithmetic.operator {
            Operator::Select if left.truth().is_some() => return computed,
            _ if either == 0 => 0,
            Operator::And => left.unset & (right.unset | right.bits) | right.unset & left.bits,
            Operator::Or => either & !(left.bits | right.bits),
            Operator::Xor => either,
            // A carry only goes upwards.
            Operator::Add | Operator::Sub | Operator::Mul => either | either.wrapping_neg(),
            Operator::ShiftLeft if right.unset == 0 => left.unset << shift,
            Operator::ShiftRight { signed } if right.unset == 0 => match signed {
                true => (sign_extended(left.unset, bits).cast_signed() >> shift).cast_unsigned(),
                false => left.unset >> shift,
            },
            Operator::Resize { kept, signed: true } => sign_extended(left.unset, kept.into()),
            Operator::Resize { kept, signed: false } => left.unset & low_bits(kept.into()),
            Operator::IsZero | Operator::Equal { .. } => {
                u64::from((left.bits ^ right.bits) & !either == 0)
            }
            Operator::Less { .. } => 1,
            _ => u64::MAX,
        };
        Self { bits: computed.bits & !unset, unset }.masked(low_bits(arithmetic.result_bits.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whatever the missing bits really are, the bits that are said to have a value must be right.
    #[test]
    fn no_bit_that_depends_on_a_missing_one_has_a_value() {
        type Compute = fn(u32, u32) -> u32;
        let operators: [(Operator, Compute); 11] = [
            (Operator::And, |a, b| a & b),
            (Operator::Or, |a, b| a | b),
            (Operator::Xor, |a, b| a ^ b),
            (Operator::Add, u32::wrapping_add),
            (Operator::Sub, u32::wrapping_sub),
            (Operator::Mul, u32::wrapping_mul),
            (Operator::ShiftLeft, u32::wrapping_shl),
            (Operator::ShiftRight { signed: false }, u32::wrapping_shr),
            (Operator::ShiftRight { signed: true }, |a, b| {
                a.cast_signed().wrapping_shr(b).cast_unsigned()
            }),
            (Operator::Equal { negated: false }, |a, b| (a == b).into()),
            (Operator::Resize { kept: 8, signed: true }, |a, _| i32::from(a as i8).cast_unsigned()),
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut random = || rng.u32(..);
        for (operator, compute) in operators {
            for round in 0..2_000 {
                let real = [random(), random()];
                let unset = [
                    random() & random() & random(),
                    if round % 2 == 0 { 0 } else { 1 << (random() % 32) },
                ];
                let [left, right] = [0, 1].map(|side| Value {
                    bits: (real[side] & !unset[side]).into(),
                    unset: unset[side].into(),
                });
                let computed = u64::from(compute(left.bits as u32, right.bits as u32)).into();
                let result = Value::result_of(
                    Arithmetic { operator, bits: 32, result_bits: 32 },
                    computed,
                    left,
                    right,
                );
                let truth = u64::from(compute(real[0], real[1]));
                assert_eq!(
                    result.bits,
                    truth & !result.unset,
                    "{operator:?} of {left:x?} and {right:x?}"
                );
            }
        }
    }

    #[test]
    fn a_bit_field_can_be_set_in_a_word_that_has_no_value() {
        let apply = |operator, left: Value, right: u64, computed: u64| {
            Value::result_of(
                Arithmetic { operator, bits: 32, result_bits: 32 },
                computed.into(),
                left,
                right.into(),
            )
        };
        let cleared = apply(Operator::And, Value { bits: 0, unset: 0xffff_ffff }, 0xffff_fffc, 0);
        let set = apply(Operator::Or, cleared, 1, 1);
        assert_eq!(apply(Operator::And, set, 3, 1), Value::from(1));
        assert_eq!(apply(Operator::And, set, 4, 0).truth(), None);
    }
}
