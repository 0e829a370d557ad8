//! The machine's state: a set of cells, each of which starts at 0.
//!
//! Memory, the kernel, the threads and the spec's monitor all keep their state here, and reach it
//! only through [`Cells`]. So the search can record which cells a move read and wrote, and replay
//! that on any state that agrees in them, without knowing what a cell means.

mod context;

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

pub(crate) use self::context::{Context, Image};
use crate::{Address, MAX_THREADS, Thread};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Cell {
    Thread(Thread),
    /// An aligned word of memory, xor its value after set-up.
    Word(Address),
    /// The size of the heap block here, xor its size after set-up, and whether it came unset.
    Block(Address),
    /// The position of the first free block in a thread's arena.
    Arena(Thread),
    /// The threads whose load-linked of this word still stands.
    Linked(Address),
    /// What the spec's monitor remembers, such as who is inside.
    Monitor,
    /// The thread's store buffer, interned.
    Buffer(Thread),
    /// What the thread's next park will do.
    Permit(Thread),
    /// The threads on wait queues, oldest in the lowest four bits, each plus 1.
    Queue,
    /// 1 while the thread has interrupts off.
    Masked(Thread),
    /// The threads that cannot be moved off their CPUs.
    Pinned,
    /// The thread's priority, xor its base priority.
    Priority(Thread),
    /// Who and what has seen the latest critical sections, interned.
    Knowledge,
    /// The nanoseconds that have passed.
    Clock,
    /// The threads in a release that others have overtaken: see `machine::freeing`.
    Overtaken,
    /// The bits of an aligned word that have no value, xor those that had none at first.
    Unset(Address),
}

/// A step sees the state only through this, so the search can tell what it depended on.
pub(crate) trait Cells {
    fn get(&mut self, cell: Cell) -> u64;
    fn set(&mut self, cell: Cell, value: u64);
}

/// A state spelled out, for following single runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    threads: [u64; MAX_THREADS as usize],
    /// Sorted, and without zeros, so that equal states are equal values.
    shared: Vec<(Cell, u64)>,
}

impl State {
    pub fn same_shared(&self, other: &Self) -> bool {
        self.shared == other.shared
    }

    pub fn cells(&self) -> impl Iterator<Item = (Cell, u64)> {
        (0..).map(Cell::Thread).zip(self.threads).chain(self.shared.iter().copied())
    }

    /// The cells that are not 0, other than the threads'.
    pub fn len(&self) -> usize {
        self.shared.len()
    }

    pub fn value(&self, cell: Cell) -> u64 {
        match cell {
            Cell::Thread(thread) => self.threads[usize::from(thread)],
            _ => self.find(cell).map_or(0, |index| self.shared[index].1),
        }
    }

    /// The cells in which the two differ.
    pub fn differences(&self, other: &Self) -> BTreeSet<Cell> {
        let changed = self.cells().filter(|&(cell, value)| other.value(cell) != value);
        let new = other.cells().filter(|&(cell, value)| self.value(cell) != value);
        changed.chain(new).map(|(cell, _)| cell).collect()
    }

    fn find(&self, cell: Cell) -> Result<usize, usize> {
        self.shared.binary_search_by_key(&cell, |&(cell, _)| cell)
    }
}

impl Cells for State {
    fn get(&mut self, cell: Cell) -> u64 {
        self.value(cell)
    }

    fn set(&mut self, cell: Cell, value: u64) {
        if let Cell::Thread(thread) = cell {
            self.threads[usize::from(thread)] = value;
            return;
        }
        match (self.find(cell), value) {
            (Ok(index), 0) => _ = self.shared.remove(index),
            (Ok(index), _) => self.shared[index].1 = value,
            (Err(_), 0) => {}
            (Err(index), _) => self.shared.insert(index, (cell, value)),
        }
    }
}

/// Numbers values in the order of their first appearance. The default value is number 0.
pub(crate) struct Interner<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T: Clone + Default + Eq + Hash> Default for Interner<T> {
    fn default() -> Self {
        Self { values: vec![T::default()], numbers: FxHashMap::from_iter([(T::default(), 0)]) }
    }
}

impl<T: Clone + Eq + Hash> Interner<T> {
    pub fn number(&mut self, value: T) -> u64 {
        let next = self.values.len() as u32;
        let number = self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            next
        });
        u64::from(*number)
    }

    pub fn value(&self, number: u64) -> &T {
        &self.values[number as usize]
    }
}
