//! The machine, compiled to bit masks as the search goes.
//!
//! A thread's moves depend only on the few cells that the machine reads to work them out. We
//! record those reads as a path in a decision tree, and the writes as masks at its leaf. Any
//! other state that agrees on those cells then costs a few table look-ups.

use smallvec::SmallVec;

use super::packing::{Growth, Packing, Part};
use crate::label::{Label, Status};
use crate::machine::Machine;
use crate::reduction::{Code, RoundCounters};
use crate::state::{Cell, Cells, State};
use crate::{Halt, Thread};

/// A thread's moves in some states.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub first: u32,
    pub end: u32,
    pub status: Status,
}

#[derive(Clone, Copy)]
pub(super) struct Successor {
    /// An index into [`Transitions::labels`].
    pub label: u32,
    pub begins_round: bool,
    pub violates: bool,
}

/// A test of some bits or, with no bits, a leaf. Ids start at 1, so that 0 is an empty slot.
#[derive(Clone, Copy, Default)]
struct Node {
    mask: u64,
    word: u32,
    id: u32,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    bits: u64,
    parent: u32,
    child: Node,
}

struct Tree {
    roots: [Node; 8],
    /// Every node's children, by open addressing.
    slots: Vec<Slot>,
    nodes: u32,
    leaves: Vec<Leaf>,
    successors: Vec<Successor>,
    /// For each successor, the bits to keep and then the bits to set.
    masks: Vec<u64>,
}

impl Tree {
    fn new() -> Self {
        Self {
            roots: Default::default(),
            slots: vec![Slot::default(); 256],
            nodes: 0,
            leaves: Vec::new(),
            successors: Vec::new(),
            masks: Vec::new(),
        }
    }

    /// The slot of a child, or the empty one where it belongs.
    #[inline(always)]
    fn position(&self, parent: u32, bits: u64) -> usize {
        let mixed = (bits ^ u64::from(parent).wrapping_mul(0xd6e8_feb8_6659_fd93))
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut position = (mixed >> (64 - self.slots.len().trailing_zeros())) as usize;
        loop {
            let slot = &self.slots[position];
            if slot.parent == parent && slot.bits == bits || slot.parent == 0 {
                return position;
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    fn insert(&mut self, thread: Thread, tests: &[Part], state: &[u64], leaf: Leaf) {
        while 4 * (self.nodes as usize + tests.len()) > self.slots.len() {
            let larger = vec![Slot::default(); 2 * self.slots.len()];
            for slot in std::mem::replace(&mut self.slots, larger)
                .into_iter()
                .filter(|slot| slot.parent != 0)
            {
                let position = self.position(slot.parent, slot.bits);
                self.slots[position] = slot;
            }
        }
        self.leaves.push(leaf);
        let mut position: Option<usize> = None;
        for test in tests.iter().copied().chain([Part::default()]) {
            let node = match position {
                None => &mut self.roots[usize::from(thread)],
                Some(position) => &mut self.slots[position].child,
            };
            if node.id == 0 {
                self.nodes += 1;
                let id = if test.mask == 0 { self.leaves.len() as u32 } else { self.nodes };
                *node = Node { mask: test.mask, word: test.word, id };
            }
            debug_assert_eq!(
                (node.word, node.mask),
                (test.word, test.mask),
                "the machine reads in one order"
            );
            if test.mask != 0 {
                let parent = node.id;
                let bits = state.get(test.word as usize).map_or(0, |word| word & test.mask);
                let found = self.position(parent, bits);
                self.slots[found].parent = parent;
                self.slots[found].bits = bits;
                position = Some(found);
            }
        }
    }

    fn widen(&mut self, part: Part, bit: u64, words: usize) {
        for node in self.roots.iter_mut().chain(self.slots.iter_mut().map(|slot| &mut slot.child)) {
            if (node.word, node.mask) == (part.word, part.mask) {
                node.mask |= bit;
            }
        }
        for masks in self.masks.chunks_mut(2 * words) {
            let keep = &mut masks[part.word as usize];
            if *keep & part.mask == 0 {
                *keep &= !bit;
            }
        }
    }
}

pub(super) struct Transitions {
    pub machine: Machine,
    packing: Packing,
    tree: Tree,
    pub labels: Vec<Label>,
    /// The leaves worked out so far.
    pub learned: u64,
}

impl Transitions {
    pub fn new(mut machine: Machine, most_rounds: u32) -> Self {
        machine.coarsen_clock();
        let packing = Packing::new(machine.rules.scenario.threads, most_rounds);
        Self { machine, packing, tree: Tree::new(), labels: Vec::new(), learned: 0 }
    }

    pub fn threads(&self) -> u8 {
        self.machine.rules.scenario.threads
    }

    /// The words of a packed state. Learning may raise it.
    pub fn words(&self) -> usize {
        self.packing.words()
    }

    pub fn counters(&self) -> RoundCounters {
        self.packing.counters
    }

    pub fn pack(&mut self, state: &State) -> Vec<u64> {
        let writes: Vec<_> = state.cells().collect();
        self.admit(&writes);
        let mut packed = self.masks_of(&writes).split_off(self.words());
        packed[0] |= self.counters().guards;
        packed
    }

    #[inline(always)]
    pub fn leaf(&self, state: &[u64], thread: Thread) -> Option<Leaf> {
        let mut node = self.tree.roots[usize::from(thread)];
        while node.mask != 0 {
            let word = if state.len() == 1 { state[0] } else { state[node.word as usize] };
            node = self.tree.slots[self.tree.position(node.id, word & node.mask)].child;
        }
        self.tree.leaves.get((node.id as usize).wrapping_sub(1)).copied()
    }

    /// A successor with the bits that it keeps and those that it sets.
    #[inline(always)]
    pub fn successor(&self, index: u32, words: usize) -> (Successor, &[u64], &[u64]) {
        let (keep, set) =
            self.tree.masks[2 * words * index as usize..][..2 * words].split_at(words);
        (self.tree.successors[index as usize], keep, set)
    }

    /// Works out the leaf that [`Self::leaf`] did not find.
    pub fn learn(&mut self, code: &mut Code, state: &[u64], thread: Thread) -> Result<(), Halt> {
        let mut recorder =
            Recorder { packing: &self.packing, state, reads: SmallVec::new(), writes: Vec::new() };
        let mut stepper = self.machine.at(code, &mut recorder, thread);
        let status = stepper.status();
        let moves = stepper.moves()?;
        let mut outcomes = Vec::with_capacity(moves.len());
        for action in moves {
            if let Some(effect) = self.machine.at(code, &mut recorder, thread).apply(action)? {
                outcomes.push((Label { action, effect }, std::mem::take(&mut recorder.writes)));
            }
        }
        let reads = std::mem::take(&mut recorder.reads);
        drop(recorder);
        for (_, writes) in &outcomes {
            self.admit(writes);
        }
        let first = self.tree.successors.len() as u32;
        for (label, writes) in outcomes {
            let known = self.labels.iter().position(|known| *known == label);
            let index = known.unwrap_or_else(|| {
                self.labels.push(label);
                self.labels.len() - 1
            });
            let begins_round = label.effect.began_round;
            let violates = label.effect.violation.is_some();
            self.tree.successors.push(Successor { label: index as u32, begins_round, violates });
            let masks = self.masks_of(&writes);
            self.tree.masks.extend(masks);
        }
        let fields = reads.iter().filter_map(|&(cell, _)| self.packing.field(cell));
        let tests: SmallVec<[Part; 8]> =
            fields.flat_map(|field| field.parts.iter().copied()).collect();
        self.tree.insert(
            thread,
            &tests,
            state,
            Leaf { first, end: self.tree.successors.len() as u32, status },
        );
        self.learned += 1;
        Ok(())
    }

    fn admit(&mut self, writes: &[(Cell, u64)]) {
        for &(cell, value) in writes {
            match self.packing.admit(cell, value) {
                Some(Growth::Wider { part, bit }) => {
                    self.tree.widen(part, bit, self.packing.words())
                }
                // Paths that read this cell have no test for its new part.
                Some(Growth::NewPart) => self.tree = Tree::new(),
                None => {}
            }
        }
    }

    fn masks_of(&mut self, writes: &[(Cell, u64)]) -> Vec<u64> {
        let words = self.words();
        let mut masks = [vec![u64::MAX; words], vec![0; words]].concat();
        let (keep, set) = masks.split_at_mut(words);
        for &(cell, value) in writes {
            self.packing.write(cell, value, keep, set);
        }
        masks
    }
}

/// A packed state that notes what is read, and keeps what is written to one side.
struct Recorder<'a> {
    packing: &'a Packing,
    state: &'a [u64],
    reads: SmallVec<[(Cell, u64); 8]>,
    writes: Vec<(Cell, u64)>,
}

impl Cells for Recorder<'_> {
    fn get(&mut self, cell: Cell) -> u64 {
        if let Some(&(_, value)) =
            self.writes.iter().chain(&self.reads).find(|(known, _)| *known == cell)
        {
            return value;
        }
        let value = self.packing.field(cell).map_or(0, |field| field.value(self.state));
        self.reads.push((cell, value));
        value
    }

    fn set(&mut self, cell: Cell, value: u64) {
        self.writes.retain(|(known, _)| *known != cell);
        self.writes.push((cell, value));
    }
}
