//! A paused thread as plain bytes, to be compared, joined with another, or moved on by many periods.

use lockgrade_checker::trend::Trend;

use super::host::Registers;
use super::value::Label;

/// Zeros at the end of the private bytes and their mask are left off, so equal threads are equal.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct ThreadImage {
    pub registers: Registers,
    /// The globals and then the saved frames.
    pub exact: Vec<u8>,
    pub private: Vec<u8>,
    /// The private bits that have a value.
    pub defined: Vec<u8>,
}

/// Without the 8-byte words of zeros at its end.
pub(super) fn trimmed(bytes: &[u8]) -> &[u8] {
    let words = bytes.as_chunks::<8>().0.iter().rposition(|word| *word != [0; 8]);
    &bytes[..words.map_or(0, |last| 8 * (last + 1))]
}

fn byte(bytes: &[u8], index: usize) -> u8 {
    bytes.get(index).copied().unwrap_or(0)
}

fn word(bytes: &[u8], index: usize) -> u64 {
    u32::from_le_bytes(std::array::from_fn(|offset| byte(bytes, index + offset))).into()
}

/// Each 32-bit word on its line. The bits outside `live` are taken from `second`.
fn extrapolated(first: &[u8], second: &[u8], periods: u64, live: Option<&[u8]>) -> Vec<u8> {
    let words = (0..first.len().max(second.len())).step_by(4).map(|index| {
        let mask = live.map_or(u64::MAX, |live| word(live, index));
        let line = Trend::new(word(first, index) & mask, word(second, index) & mask, 32);
        (line.at(periods) & mask | word(second, index) & !mask) as u32
    });
    words.flat_map(u32::to_le_bytes).collect()
}

impl ThreadImage {
    fn length(&self, other: &Self) -> usize {
        [self, other]
            .map(|image| image.private.len().max(image.defined.len()))
            .into_iter()
            .max()
            .unwrap_or(0)
    }

    fn trim(&mut self) {
        self.private.truncate(trimmed(&self.private).len());
        self.defined.truncate(trimmed(&self.defined).len());
    }

    /// The thread after `periods` periods, each of which does what took it to `next`. With `live`,
    /// the other private bytes do not matter.
    pub fn extrapolated(&self, next: &Self, periods: u64, live: Option<&[u8]>) -> Option<Self> {
        let mut registers = next.registers;
        for (token, first) in registers.tokens.iter_mut().zip(self.registers.tokens) {
            let bits = if (first | *token) >> 32 == 0 { 32 } else { 64 };
            *token = Trend::new(first, *token, bits).at(periods) & u64::MAX >> (64 - bits);
        }
        let differs = |index: usize| {
            (byte(&self.defined, index) ^ byte(&next.defined, index))
                & live.map_or(0xff, |live| byte(live, index))
                != 0
        };
        if self.exact.len() != next.exact.len()
            || self.registers != (Registers { tokens: self.registers.tokens, ..next.registers })
            || (0..self.length(next)).any(differs)
        {
            return None;
        }
        let mut image = Self {
            registers,
            exact: extrapolated(&self.exact, &next.exact, periods, None),
            private: extrapolated(&self.private, &next.private, periods, live),
            defined: next.defined.clone(),
        };
        image.trim();
        Some(image)
    }

    /// Leaves out the private bytes in which the two differ. False if anything else does.
    pub fn join(&mut self, other: &Self, label: Label) -> bool {
        let length = self.length(other);
        self.private.resize(length, 0);
        self.defined.resize(length, 0);
        for (index, (value, defined)) in self.private.iter_mut().zip(&mut self.defined).enumerate()
        {
            let is_left_out = *defined == 0 && *value != 0;
            if !is_left_out
                && (*value, *defined) != (byte(&other.private, index), byte(&other.defined, index))
            {
                *value = label.get();
                *defined = 0;
            }
        }
        self.trim();
        self.registers == other.registers && self.exact == other.exact
    }

    pub fn zero_what_is_left_out(&mut self) {
        self.defined.resize(self.length(self), 0);
        for (value, defined) in self.private.iter_mut().zip(&mut self.defined) {
            if *defined == 0 && *value != 0 {
                *value = 0;
                *defined = 0xff;
            }
        }
        self.trim();
    }
}
