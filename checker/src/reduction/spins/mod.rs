//! Folds spin loops that count their turns, so that the counters do not multiply the states.
//!
//! A loop that gives up after some turns is taken in one stride. A loop that never does is closed
//! on its first turn. Each fold is a guess that one local state can stand for another. After the
//! search, `proof` checks the guesses by simulation. A wrong one bans folding at that loop, and
//! one with more counts than we can try is reported as an assumption.

mod fold;
mod proof;
mod repeat;
mod turns;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Exactness, Observation, Reducer, Resumption, Setting, Stride};
use crate::guest::Automaton;
use crate::{Halt, Input, Local, Op, Pending, Primitive, Site};

const UNPROVED: &str =
    "a spin loop counts further than we can follow; every count tried behaved alike";

/// A transition as the search takes it.
#[derive(Clone, Copy)]
struct Fold {
    input: Input,
    quiet: bool,
    stride: Stride,
    /// It runs through all the turns that a loop has left.
    skips: bool,
}

#[derive(Default)]
pub(super) struct Spins {
    folds: FxHashMap<Local, Vec<Fold>>,
    positions: FxHashMap<(Local, Input, bool), usize>,
    /// How each state was first reached within its call.
    parents: FxHashMap<Local, (Local, u64)>,
    /// (state that the search uses, state that it stands for, the loop's site).
    claims: Vec<(Local, Local, Site)>,
    banned: FxHashSet<Site>,
    /// Loops of several operations that end by themselves, which we cannot fold.
    finite: FxHashSet<Site>,
    unrolled: FxHashSet<Site>,
    /// Turns that are proved to go on, as far as 32 bits count.
    endless: FxHashSet<(Site, Vec<(Op, u64)>)>,
    /// Loops that could not be skipped, and had not ended when we stopped following them.
    followed_deeply: FxHashSet<Site>,
}

impl Spins {
    fn fold(&self, local: Local, input: Input, quiet: bool) -> Option<Fold> {
        self.positions.get(&(local, input, quiet)).map(|&position| self.folds[&local][position])
    }

    fn add(&mut self, local: Local, fold: Fold) {
        let folds = self.folds.entry(local).or_default();
        self.positions.insert((local, fold.input, fold.quiet), folds.len());
        folds.push(fold);
    }
}

impl Reducer for Spins {
    fn stride(
        &mut self,
        automaton: &mut Automaton,
        setting: Setting,
        Resumption { local, input, quiet }: Resumption,
    ) -> Result<Option<Stride>, Halt> {
        // With interrupts off, a yield gives up a scarce CPU, and so is no longer nothing.
        if setting.scarce_cpus && automaton.usage.uses(Primitive::Interrupts) {
            return Ok(None);
        }
        let mut folder = Folder { automaton, spins: self };
        let stride = match setting.reductions.real_locals {
            true => folder.exact_stride(local, input, quiet)?,
            false => folder.stride(local, input, quiet)?,
        };
        Ok(Some(stride))
    }

    /// Links and interrupts give an effect to steps that earlier folds took to have none.
    fn is_refuted_by(&mut self, seen: Observation, enabled: bool) -> bool {
        enabled && matches!(seen.new_primitive, Some(Primitive::Llsc | Primitive::Interrupts))
    }

    fn forget(&mut self) {
        self.folds.clear();
        self.positions.clear();
        self.parents.clear();
        self.claims.clear();
    }

    fn exactness(&mut self, automaton: &mut Automaton) -> Result<Exactness, Halt> {
        let proved = Folder { automaton, spins: self }.prove_folds()?;
        Ok(if proved { Exactness::Exact } else { Exactness::Assumed(UNPROVED) })
    }
}

/// The folds, together with the automaton that they are made on.
struct Folder<'a, 'g> {
    automaton: &'a mut Automaton<'g>,
    spins: &'a mut Spins,
}

impl Folder<'_, '_> {
    fn pending(&self, local: Local) -> Pending {
        self.automaton.pending(local)
    }

    fn op(&self, local: Local) -> Op {
        self.automaton.op(local)
    }
}
