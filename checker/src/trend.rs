//! Numbers that change by the same amount in each period of a run.
//!
//! Two periods give each number's start and slope. If every number is on such a line, then each
//! operation says by itself for how many periods its result stays on one, and each comparison for
//! how many it comes out the same. The least of those counts is the [`Reach`]. By induction over
//! the operations, all periods before it do the same, so they can be skipped without being run.

use crate::{Op, Span};

/// A number of `bits` bits, as it changes from period to period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trend {
    start: i128,
    slope: i128,
    bits: u32,
}

/// What an answer of "for ever" is counted as.
pub const NEVER: u64 = u64::MAX;

impl Trend {
    /// The line through the low `bits` bits of two values, with the gentler of the two slopes.
    pub fn new(first: u64, second: u64, bits: u32) -> Self {
        let unused = 64 - bits;
        let slope = (second.wrapping_sub(first) << unused).cast_signed() >> unused;
        Self { start: (first << unused >> unused).into(), slope: slope.into(), bits }
    }

    pub fn flat(value: u64, bits: u32) -> Self {
        Self::new(value, value, bits)
    }

    pub fn is_flat(self) -> bool {
        self.slope == 0
    }

    pub fn at(self, period: u64) -> u64 {
        let value = (self.start as u64).wrapping_add((self.slope as u64).wrapping_mul(period));
        value << (64 - self.bits) >> (64 - self.bits)
    }

    /// The first period in which the low `bits` bits carry into the next, or borrow from it.
    pub fn until_carry(self, bits: u32) -> u64 {
        let low = Self::new(self.at(0), self.at(1), bits);
        until_outside(low.start, low.slope, 1 << bits)
    }

    /// The first period in which it wraps, whether it is read as signed or not. A state is
    /// extrapolated word by word, so for 64 bits a carry between the words counts too.
    pub fn until_wrap(self) -> u64 {
        let half = 1 << (self.bits - 1);
        let own = until_outside(self.start % half, self.slope, half);
        if self.bits > 32 { own.min(self.until_carry(32)) } else { own }
    }

    /// The first period in which the two compare differently, if neither wraps before.
    pub fn until_order_changes(self, other: Self) -> u64 {
        let gap = self.start - other.start;
        let closing = other.slope - self.slope;
        match gap.signum() {
            _ if closing == 0 => NEVER,
            0 => 1,
            sign if sign == closing.signum() => {
                clamp(gap.unsigned_abs().div_ceil(closing.unsigned_abs()))
            }
            _ => NEVER,
        }
    }

    /// The first period in which the remainder of a division leaves its line.
    pub fn until_remainder_wraps(self, divisor: u64, signed: bool) -> u64 {
        let unused = 64 - self.bits;
        let magnitude = |value: u64| match signed {
            true => ((value << unused).cast_signed() >> unused).unsigned_abs(),
            false => value,
        };
        let divisor = magnitude(divisor).max(1);
        let remainder = |period| i128::from(magnitude(self.at(period)) % divisor);
        until_outside(remainder(0), remainder(1) - remainder(0), divisor.into())
    }
}

/// The first period in which a line that starts in `0..end` is outside it.
fn until_outside(start: i128, slope: i128, end: i128) -> u64 {
    let room = match slope.signum() {
        0 => return NEVER,
        1 => end - 1 - start,
        _ => start,
    };
    clamp(room.unsigned_abs() / slope.unsigned_abs() + 1)
}

fn clamp(periods: u128) -> u64 {
    periods.try_into().unwrap_or(NEVER)
}

/// How far a run is proved to repeat its period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Reach {
    /// The first period that may differ. The two that were compared are 0 and 1.
    pub periods: u64,
    /// How far into that period, in parts of [`Self::PARTS`].
    pub position: u64,
    /// A number wraps there, rather than meets another.
    pub wraps: bool,
    /// Tells one reason from another.
    pub cause: u64,
}

impl Reach {
    pub const PARTS: u64 = 1 << 16;
    pub const NONE: Self = Self { periods: 0, position: 0, wraps: false, cause: 0 };
    pub const ENDLESS: Self = Self { periods: NEVER, ..Self::NONE };

    /// For the operation at `index` among the `count` of a period.
    pub fn at(periods: u64, index: usize, count: usize, cause: u64) -> Self {
        let position = index as u64 * Self::PARTS / count as u64;
        Self { periods, position, wraps: false, cause }
    }

    /// The same operation's reach, if `number` wraps first.
    pub fn or_wrap_of(self, number: Trend) -> Self {
        let periods = number.until_wrap();
        if periods >= self.periods {
            return self;
        }
        let upper_half = (number.start >> (number.bits - 1)) as u64;
        let cause = self.cause << 8 >> 8 | (u64::from(number.bits) << 1 | upper_half) << 56;
        Self { periods, wraps: true, cause, ..self }
    }
}

impl Op {
    /// What this operation, and `next` in the following period, have become in period `period`.
    /// `None` if they differ in more than their numbers.
    pub fn extrapolated(self, next: Self, period: u64) -> Option<Self> {
        let bits = self.span().map_or(64, Span::bits);
        let number = |first: u64, second: u64| Trend::new(first, second, bits).at(period);
        let moved = |first: Span, second: Span| {
            let address = Trend::new(first.address.into(), second.address.into(), 32).at(period);
            Span { address: address as u32, ..first }
        };
        let mut op = self;
        match (&mut op, next) {
            (Self::Load { span, .. }, Self::Load { span: to, .. }) => *span = moved(*span, to),
            (Self::Store { span, value, .. }, Self::Store { span: to, value: second, .. }) => {
                *span = moved(*span, to);
                *value = number(*value, second);
            }
            (Self::Update { operand: value, .. }, Self::Update { operand: second, .. })
            | (
                Self::StoreConditional { value, .. },
                Self::StoreConditional { value: second, .. },
            )
            | (Self::FutexWait { expected: value, .. }, Self::FutexWait { expected: second, .. })
            | (Self::Return { value }, Self::Return { value: second }) => {
                *value = number(*value, second);
            }
            (
                Self::CompareExchange { expected, new, .. },
                Self::CompareExchange { expected: second, new: second_new, .. },
            ) => {
                *expected = number(*expected, second);
                *new = number(*new, second_new);
            }
            _ => {}
        }
        let fits = if period == 1 { op == next } else { self.extrapolated(next, 1).is_some() };
        fits.then_some(op)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every line of six bits.
    fn lines() -> impl Iterator<Item = Trend> {
        (0..64).flat_map(|first| (0..64).map(move |second| Trend::new(first, second, 6)))
    }

    fn first(differs: impl Fn(u64) -> bool) -> u64 {
        (1..200).find(|&period| differs(period)).unwrap_or(NEVER)
    }

    #[test]
    fn a_wrap_is_found_where_counting_finds_it() {
        for line in lines() {
            let real = |period: u64| line.start + line.slope * i128::from(period);
            let wrap = first(|period| real(period).div_euclid(32) != real(0) / 32);
            assert_eq!(line.until_wrap(), wrap, "{line:?}");
        }
    }

    #[test]
    fn an_order_changes_where_counting_finds_it() {
        for left in lines().step_by(7) {
            for right in lines().step_by(11) {
                let before_wrap = left.until_wrap().min(right.until_wrap());
                let order = |period| left.at(period).cmp(&right.at(period));
                let change = first(|period| order(period) != order(0));
                let found = left.until_order_changes(right);
                assert_eq!(found.min(before_wrap), change.min(before_wrap), "{left:?} {right:?}");
            }
        }
    }

    #[test]
    fn a_remainder_stays_on_its_line_for_as_long_as_is_claimed() {
        for line in lines() {
            for divisor in 1..20 {
                let remainder = |period| (line.at(period) % divisor).cast_signed();
                let slope = remainder(1) - remainder(0);
                let left = first(|at| remainder(at) != remainder(0) + slope * at.cast_signed());
                let claimed = line.until_remainder_wraps(divisor, false).min(line.until_wrap());
                assert!(claimed <= left, "{line:?} % {divisor}");
            }
        }
    }
}
