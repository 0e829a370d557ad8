//! Packs a state into a few words.
//!
//! Each cell numbers its values as they appear, and takes one more bit when the numbers outgrow
//! those it has. The new bit is 0 in every older state, so nothing is ever packed again.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::reduction::RoundCounters;
use crate::state::{Cell, Interner};

/// Some bits of one word of a packed state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Part {
    pub word: u32,
    pub mask: u64,
}

/// How a cell has grown.
pub(super) enum Growth {
    /// `part` has gained `bit`.
    Wider {
        part: Part,
        bit: u64,
    },
    NewPart,
}

#[derive(Default)]
pub(super) struct Field {
    values: Interner<u64>,
    /// Positions in the state, from the least significant bit of the value's number.
    bits: SmallVec<[u32; 8]>,
    pub parts: SmallVec<[Part; 2]>,
}

impl Field {
    pub fn value(&self, state: &[u64]) -> u64 {
        let bit = |position: u32| {
            state.get(position as usize / 64).map_or(0, |word| word >> (position % 64) & 1)
        };
        *self
            .values
            .value(self.bits.iter().rev().fold(0, |number, &position| number << 1 | bit(position)))
    }
}

pub(super) struct Packing {
    fields: FxHashMap<Cell, Field>,
    used_bits: u32,
    pub counters: RoundCounters,
}

impl Packing {
    pub fn new(threads: u8, most_rounds: u32) -> Self {
        let counters = RoundCounters::new(threads, most_rounds);
        Self { fields: FxHashMap::default(), used_bits: counters.bits(), counters }
    }

    pub fn words(&self) -> usize {
        self.used_bits.div_ceil(64) as usize
    }

    pub fn field(&self, cell: Cell) -> Option<&Field> {
        self.fields.get(&cell)
    }

    /// Makes room for a value.
    pub fn admit(&mut self, cell: Cell, value: u64) -> Option<Growth> {
        let field = self.fields.entry(cell).or_default();
        if field.values.number(value) >> field.bits.len() == 0 {
            return None;
        }
        let word = self.used_bits / 64;
        let bit = 1 << (self.used_bits % 64);
        field.bits.push(self.used_bits);
        self.used_bits += 1;
        match field.parts.last_mut().filter(|part| part.word == word) {
            Some(part) => {
                let old = *part;
                part.mask |= bit;
                Some(Growth::Wider { part: old, bit })
            }
            None => {
                field.parts.push(Part { word, mask: bit });
                Some(Growth::NewPart)
            }
        }
    }

    /// For an admitted value: clears the cell's bits in `keep`, and sets the value's in `set`.
    pub fn write(&mut self, cell: Cell, value: u64, keep: &mut [u64], set: &mut [u64]) {
        let field = self.fields.entry(cell).or_default();
        let number = field.values.number(value);
        for (index, &position) in field.bits.iter().enumerate() {
            let word = position as usize / 64;
            let shift = position % 64;
            keep[word] &= !(1 << shift);
            set[word] |= (number >> index & 1) << shift;
        }
    }
}
