//! Recognises spin loops and guesses their folds.
//!
//! A transition that comes back to the same operation with other local data is a turn of a loop
//! that counts. We follow the loop with the same answers to see whether it ends, and note each
//! guess for the proof.

use rustc_hash::FxHashSet;

use super::repeat::RepeatTurn;
use super::turns::Ending;
use super::{Fold, Folder};
use crate::limits::{DEEP_SPIN, SHALLOW_SPIN};
use crate::reduction::Stride;
use crate::{FastForward, Halt, Input, Local, Op, Pending, Site};

/// The most operations in one turn of a loop that we fold.
const LONGEST_TURN: usize = 12;
/// A longer run of yields is a loop like any other.
const MOST_YIELDS: u64 = 64;
const UNROLLED_TURNS: u64 = 6;
/// The steps of a loop that is too costly to follow again from each of its turns.
const LONG_LOOP: u64 = 1_000;
/// Back-off reaches its cap within this many turns, and the loop then repeats exactly.
const SETTLING_TURNS: usize = 40;

impl Folder<'_, '_> {
    /// Resumes `local`, folding what can be folded. `quiet` says that the operation changed
    /// nothing, so that doing it again at once would get the same answer.
    pub fn stride(&mut self, local: Local, input: Input, quiet: bool) -> Result<Stride, Halt> {
        if let Some(fold) = self.spins.fold(local, input, quiet) {
            return Ok(fold.stride);
        }
        let next = self.settled_step(local, input)?;
        let mut fold = Fold { input, quiet, stride: next, skips: false };
        if let Input::Answer(answer) = input {
            if quiet && let Some(stride) = self.skip(local, answer, next)? {
                fold.stride = stride;
                fold.skips = true;
                self.spins.claims.push((local, next.to, self.pending(local).site));
            } else if let Some(head) = self.close(local, answer, next.to)? {
                fold.stride.to = head;
            } else if next.to != local && !self.spins.folds.contains_key(&next.to) {
                self.spins.parents.entry(next.to).or_insert((local, answer));
            }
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
        let skip = match (self.spins.fold(local, input, quiet), input) {
            (Some(fold), _) => fold.skips.then_some(fold.stride),
            (None, Input::Answer(answer)) if quiet => self.skip(local, answer, next)?,
            _ => None,
        };
        Ok(skip.unwrap_or(next))
    }

    /// The stride to the end of a loop that repeats one operation, if `next` is its second turn.
    fn skip(&mut self, local: Local, answer: u64, next: Stride) -> Result<Option<Stride>, Halt> {
        let Pending { op, site } = self.pending(local);
        if next.to == local || self.op(next.to) != op || self.spins.banned.contains(&site) {
            return Ok(None);
        }
        // The turns of an unrolled loop have different sites, but so has a word that is read twice.
        let is_loop = self.pending(next.to).site == site || self.spins.unrolled.contains(&site);
        let exit = self.follow(next.to, &[(op, answer)], site)?;
        let Some(exit) = exit.filter(|exit| is_loop || exit.steps >= UNROLLED_TURNS) else {
            return Ok(None);
        };
        // The loop's last turns are too few to be recognised by themselves.
        let mut turn = next.to;
        for _ in 0..SETTLING_TURNS {
            if self.op(turn) == op {
                let site = self.pending(turn).site;
                self.spins.unrolled.insert(site);
                turn = self.settled_step(turn, Input::Answer(answer))?.to;
            }
        }
        Ok(Some(Stride { to: exit.to, steps: next.steps + exit.steps }))
    }

    /// The earlier state that can stand for `next`, if they are turns of a loop that never ends.
    fn close(&mut self, local: Local, answer: u64, next: Local) -> Result<Option<Local>, Halt> {
        let Some((head, turn)) = self.turn_ending_at(local, answer, next) else { return Ok(None) };
        // A loop that only yields is a delay, however long: it waits for nothing.
        if turn.iter().all(|(op, _)| *op == Op::Yield) {
            return Ok(None);
        }
        // No two turns read the same time, so one says nothing of the next.
        if turn.iter().any(|(op, _)| *op == Op::Clock) {
            return Ok(None);
        }
        let site = self.pending(head).site;
        match self.follow(next, &turn, site)? {
            None => {
                self.spins.claims.push((head, next, site));
                return Ok(Some(head));
            }
            Some(exit) if exit.steps > LONG_LOOP => _ = self.spins.finite.insert(site),
            Some(_) => {}
        }
        Ok(None)
    }

    /// A step and the yields after it, which do nothing on a machine that may switch anywhere.
    pub(super) fn settled_step(&mut self, local: Local, input: Input) -> Result<Stride, Halt> {
        let next = self.automaton.step(local, input)?;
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
            let pending = self.pending(stride.to);
            self.automaton.usage.note_primitive(pending);
            stride = Stride {
                to: self.automaton.step(stride.to, Input::Answer(0))?,
                steps: stride.steps + 1,
            };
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
        let mut head = local;
        let mut answer = answer;
        let mut turn = Vec::new();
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
        let deep = !self.automaton.for_replay
            && !self.spins.followed_deeply.contains(&site)
            && !self.spins.endless.contains(&(site, turn.to_vec()));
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
        let near = self.fast_forward(at, turn, SHALLOW_SPIN)?;
        if near.is_some() || !deep {
            return Ok(near);
        }
        match self.ending(at, turn)? {
            Ending::At(exit) => return Ok(Some(exit)),
            Ending::Never => {
                self.spins.endless.insert((site, turn.to_vec()));
                return Ok(None);
            }
            Ending::Unknown => {}
        }
        let far = self.fast_forward(at, turn, DEEP_SPIN)?;
        if far.is_none() {
            self.spins.followed_deeply.insert(site);
        }
        Ok(far)
    }

    /// Where the loop is left, if that is within so many turns.
    fn fast_forward(
        &mut self,
        at: Stride,
        turn: &[(Op, u64)],
        turns: u64,
    ) -> Result<Option<Stride>, Halt> {
        let driver = RepeatTurn::new(turn.to_vec(), turns);
        let first = Input::Answer(turn[0].1);
        let (to, driver) = FastForward::run(self.automaton.guest, at.to, first, driver)?;
        Ok((!driver.gave_up).then_some(Stride { to, steps: at.steps + driver.steps }))
    }
}
