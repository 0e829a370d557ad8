//! Folds spin loops that count their turns, so that the counters do not multiply the states.
//!
//! A loop that gives up after some turns is taken in one stride. A loop that never does is closed
//! on its first turn. Both are guesses until [`Automaton::prove_folds`] has been through them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Automaton;
use crate::limits::{DEEP_SPIN, SHALLOW_SPIN};
use crate::pilot::{Flight, Spin};
use crate::{Halt, Input, Local, Op, Pilot, Site};

/// The most operations in one turn of a loop that we fold.
const LONGEST_TURN: usize = 12;
/// A longer run of yields is left as steps.
const MOST_YIELDS: u32 = 4_096;
/// Back-off reaches its cap within this many turns, and the loop then repeats exactly.
const SETTLING_TURNS: usize = 40;

/// A folded transition.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    pub to: Local,
    /// The steps of the unfolded code that it stands for.
    pub steps: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Fold {
    pub input: Input,
    pub quiet: bool,
    pub stride: Stride,
    /// It runs through all the turns that a loop has left.
    pub skips: bool,
}

#[derive(Default)]
pub(super) struct Spins {
    pub folds: FxHashMap<Local, Vec<Fold>>,
    positions: FxHashMap<(Local, Input, bool), usize>,
    /// How each state was first reached within its call.
    parents: FxHashMap<Local, (Local, u64)>,
    /// (state that the search uses, state that it stands for, the loop's site).
    pub claims: Vec<(Local, Local, Site)>,
    pub banned: FxHashSet<Site>,
    /// Loops of several operations that end by themselves, which we cannot fold.
    finite: FxHashSet<Site>,
    followed_deeply: FxHashSet<Site>,
    shallow: bool,
}

impl Spins {
    pub fn shallow() -> Self {
        Self { shallow: true, ..Self::default() }
    }

    fn fold(&self, local: Local, input: Input, quiet: bool) -> Option<Fold> {
        self.positions.get(&(local, input, quiet)).map(|&position| self.folds[&local][position])
    }

    fn add(&mut self, local: Local, fold: Fold) {
        let folds = self.folds.entry(local).or_default();
        self.positions.insert((local, fold.input, fold.quiet), folds.len());
        folds.push(fold);
    }

    pub fn forget(&mut self) {
        self.folds.clear();
        self.positions.clear();
        self.parents.clear();
        self.claims.clear();
    }
}

impl Automaton<'_> {
    /// Resumes `local`, folding what can be folded. `quiet` says that the operation changed
    /// nothing, so that doing it again at once would get the same answer.
    pub fn stride(&mut self, local: Local, input: Input, quiet: bool) -> Result<Stride, Halt> {
        if let Some(fold) = self.spins.fold(local, input, quiet) {
            return Ok(fold.stride);
        }
        let next = self.settled_step(local, input)?;
        let mut fold = Fold { input, quiet, stride: next, skips: false };
        if let Input::Answer(answer) = input
            && let Some((head, turn)) = self.turn_ending_at(local, answer, next.to)
        {
            let site = self.pending(head).site;
            match self.follow(next.to, &turn, site)? {
                None => {
                    fold.stride.to = head;
                    self.spins.claims.push((head, next.to, site));
                }
                Some(exit) if turn.len() == 1 && quiet => {
                    fold.stride = Stride { to: exit.to, steps: next.steps + exit.steps };
                    fold.skips = true;
                    self.spins.claims.push((local, next.to, site));
                }
                Some(exit) if exit.steps > 1_000 => _ = self.spins.finite.insert(site),
                Some(_) => {}
            }
        }
        if let Input::Answer(answer) = input
            && !fold.skips
            && !self.spins.folds.contains_key(&fold.stride.to)
            && fold.stride.to != local
        {
            self.spins.parents.entry(fold.stride.to).or_insert((local, answer));
        }
        self.spins.add(local, fold);
        Ok(fold.stride)
    }

    /// Like [`Self::stride`], but leaves loops open, so that the result is what the code reaches.
    pub fn exact_stride(
        &mut self,
        local: Local,
        input: Input,
        quiet: bool,
    ) -> Result<Stride, Halt> {
        let next = self.settled_step(local, input)?;
        if let Some(fold) = self.spins.fold(local, input, quiet) {
            return Ok(if fold.skips { fold.stride } else { next });
        }
        let pending = self.pending(local);
        if let Input::Answer(answer) = input
            && quiet
            && next.to != local
            && self.pending(next.to) == pending
            && !self.spins.banned.contains(&pending.site)
            && let Some(exit) = self.follow(next.to, &[(pending.op, answer)], pending.site)?
        {
            return Ok(Stride { to: exit.to, steps: next.steps + exit.steps });
        }
        Ok(next)
    }

    /// A step and the yields after it, which do nothing on a machine that may switch anywhere.
    pub(super) fn settled_step(&mut self, local: Local, input: Input) -> Result<Stride, Halt> {
        let next = self.step(local, input)?;
        // A call or a wake-up shares its step with the operation after it, which must stay first.
        if matches!(input, Input::Call(_)) || self.op(local).can_sleep() {
            return Ok(Stride { to: next, steps: 1 });
        }
        let settled = self.settle(next)?;
        Ok(Stride { steps: settled.steps + 1, ..settled })
    }

    fn settle(&mut self, local: Local) -> Result<Stride, Halt> {
        let mut stride = Stride { to: local, steps: 0 };
        while self.op(stride.to) == Op::Yield && stride.steps < MOST_YIELDS {
            self.note(self.pending(stride.to));
            stride =
                Stride { to: self.step(stride.to, Input::Answer(0))?, steps: stride.steps + 1 };
        }
        // When a thread enters matters to those it overtakes, so its last step stays its own.
        let stays = matches!(self.op(stride.to), Op::Yield | Op::Return { .. });
        Ok(if stays { Stride { to: local, steps: 0 } } else { stride })
    }

    /// If `next` is where an earlier state of this call was, with other data: that state, and the
    /// operations and answers since.
    fn turn_ending_at(
        &self,
        local: Local,
        answer: u64,
        next: Local,
    ) -> Option<(Local, Vec<(Op, u64)>)> {
        let pending = self.pending(next);
        if self.spins.banned.contains(&pending.site) {
            return None;
        }
        let (mut head, mut answer, mut turn) = (local, answer, Vec::new());
        while turn.len() < LONGEST_TURN && head != next {
            let op = self.op(head);
            if matches!(op, Op::Return { .. }) {
                return None;
            }
            turn.insert(0, (op, answer));
            if self.pending(head) == pending {
                let hopeless = turn.len() > 1 && self.spins.finite.contains(&pending.site);
                return (!hopeless).then_some((head, turn));
            }
            (head, answer) = *self.spins.parents.get(&head)?;
        }
        None
    }

    /// Repeats `turn` from `start`: where the loop is left, or `None` if it does not seem to end.
    fn follow(
        &mut self,
        start: Local,
        turn: &[(Op, u64)],
        site: Site,
    ) -> Result<Option<Stride>, Halt> {
        let mut at = Stride { to: start, steps: 0 };
        let mut seen = FxHashSet::default();
        let deep = !self.spins.shallow && !self.spins.followed_deeply.contains(&site);
        for _ in 0..if deep { SETTLING_TURNS } else { 2 } {
            if !seen.insert(at.to) {
                return Ok(None);
            }
            for &(op, answer) in turn {
                if self.op(at.to) != op {
                    return Ok(Some(at));
                }
                let next = self.settled_step(at.to, Input::Answer(answer))?;
                at = Stride { to: next.to, steps: at.steps + next.steps };
            }
        }
        if self.op(at.to) != turn[0].0 {
            return Ok(Some(at));
        }
        let turns = if deep { DEEP_SPIN } else { SHALLOW_SPIN };
        let mut pilot = Pilot(Flight::Spin(Spin::new(turn.to_vec(), turns)));
        let to = self.guest.resume(at.to, Input::Answer(turn[0].1), &mut pilot)?;
        match pilot.0 {
            Flight::Spin(spin) if !spin.gave_up => {
                Ok(Some(Stride { to, steps: at.steps + spin.steps as u32 }))
            }
            _ => {
                self.spins.followed_deeply.insert(site);
                Ok(None)
            }
        }
    }
}
