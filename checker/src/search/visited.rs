//! The states seen so far.
//!
//! It is a hash table with linear probing. It stores states whole and not their hashes, so it never
//! takes one for another.

use memmap2::MmapMut;

use crate::Halt;
use crate::reduction::Dominance;

const FIRST_CAPACITY: usize = 1 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// An open-addressing table whose slots hold a state and, if `numbered`, its number.
pub(super) struct Visited {
    memory: MmapMut,
    capacity: usize,
    filled: usize,
    words: usize,
    numbered: bool,
    dominance: Dominance,
}

impl Visited {
    /// A state counts as seen if one that `dominance` lets stand for it was.
    pub fn new(words: usize, numbered: bool, dominance: Dominance) -> Result<Self, Halt> {
        let memory = zeroed(FIRST_CAPACITY * (words + usize::from(numbered)))?;
        Ok(Self { memory, capacity: FIRST_CAPACITY, filled: 0, words, numbered, dominance })
    }

    pub fn bytes(&self) -> usize {
        self.memory.len()
    }

    /// Makes room for `more` states of `words` words.
    pub fn reserve(&mut self, more: usize, words: usize) -> Result<(), Halt> {
        let mut capacity = self.capacity;
        while 4 * (self.filled + more) > 3 * capacity {
            // Growing fast saves time while the table is small, and slowly saves memory later.
            capacity = if capacity < 1 << 20 { 4 * capacity } else { capacity + capacity / 2 };
        }
        if (capacity, words) == (self.capacity, self.words) {
            return Ok(());
        }
        let extra = usize::from(self.numbered);
        let old = std::mem::replace(&mut self.memory, zeroed(capacity * (words + extra))?);
        let old_words = std::mem::replace(&mut self.words, words);
        self.capacity = capacity;
        let slots = bytemuck::cast_slice::<u8, u64>(&old).chunks_exact(old_words + extra);
        for slot in slots.filter(|slot| slot[0] != 0) {
            let mut position = self.home(&slot[..old_words]);
            let table: &mut [u64] = bytemuck::cast_slice_mut(&mut self.memory);
            while table[position * (words + extra)] != 0 {
                position = if position + 1 == capacity { 0 } else { position + 1 };
            }
            let new = &mut table[position * (words + extra)..][..words + extra];
            new.iter_mut().zip(&slot[..old_words]).for_each(|(new, old)| *new = *old);
            if self.numbered {
                new[words] = slot[old_words];
            }
        }
        Ok(())
    }

    /// Where the search for a state starts. Trailing zero words make no difference.
    #[inline(always)]
    pub fn home(&self, state: &[u64]) -> usize {
        let mut hash = self.dominance.key(state[0]);
        let mut factor = 0xd6e8_feb8_6659_fd93_u64;
        for word in &state[1..] {
            hash ^= word.wrapping_mul(factor).rotate_left(31);
            factor = factor.wrapping_mul(0x2545_f491_4f6c_dd1d);
        }
        let product = u128::from(hash) * 0x9e37_79b9_7f4a_7c15;
        let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((u128::from(mixed) * self.capacity as u128) >> 64) as usize
    }

    /// Starts to fetch a slot, so that the cache misses of a batch overlap.
    #[inline(always)]
    pub fn prefetch(&self, home: usize, words: usize) {
        let slot = &self.memory[8 * home * (words + usize::from(self.numbered))];
        #[cfg(target_arch = "x86_64")]
        #[allow(unsafe_code)]
        // SAFETY: a prefetch has no effect on the program, and SSE is part of x86-64.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(slot).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        std::hint::black_box(*slot);
    }

    /// Adds a state under `number`. If it was there already: its number, or 0 if none are kept.
    #[inline(always)]
    pub fn insert(
        &mut self,
        state: &[u64],
        home: usize,
        number: u32,
        numbered: bool,
    ) -> Option<u32> {
        let words = state.len();
        let stride = state.len() + usize::from(numbered);
        let table: &mut [u64] = bytemuck::cast_slice_mut(&mut self.memory);
        let mut position = home;
        loop {
            let slot = &mut table[position * stride..][..stride];
            let alike = self.dominance.key(slot[0] ^ state[0]) == 0
                && (1..words).all(|i| slot[i] == state[i]);
            if alike && (slot[0] == state[0] || self.dominance.covers(slot[0], state[0])) {
                return Some(if numbered { slot[words] as u32 } else { 0 });
            }
            if slot[0] == 0 || alike && self.dominance.covers(state[0], slot[0]) {
                self.filled += usize::from(slot[0] == 0);
                slot[..words].copy_from_slice(state);
                if numbered {
                    slot[words] = number.into();
                }
                return None;
            }
            position = if position + 1 == self.capacity { 0 } else { position + 1 };
        }
    }
}

fn zeroed(words: usize) -> Result<MmapMut, Halt> {
    let memory = MmapMut::map_anon(8 * words).map_err(|error| {
        Halt::Fault(format!("no memory for {} MB of states: {error}", words >> 17))
    })?;
    #[cfg(target_os = "linux")]
    if memory.len() >= HUGE_PAGE {
        // Only a matter of speed, so a refusal is fine.
        let _ = memory.advise(memmap2::Advice::HugePage);
    }
    Ok(memory)
}
