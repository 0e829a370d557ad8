//! Proves, after a search, that its folded spins hid no behaviour.
//!
//! Each fold claims that one state can stand in for another. The claim holds if both ask for the
//! same operation and, for every answer that the search gave the first, their successors can
//! stand in for each other too: a simulation, in which turns that change nothing may be put off.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fold, Folder};
use crate::limits::{SPIN_PROOF_PAIRS, SPIN_PROOF_RUNS, SPIN_PROOF_WORK};
use crate::{Halt, Input, Local, Op, Site};

/// (the state that the search used, a state that the code reaches).
type Pair = (Local, Local);

impl Folder<'_, '_> {
    /// Whether the proof is complete; it is not for a counter with more values than we can try.
    /// A fold that is wrong is banned, and the search must restart.
    pub fn prove_folds(&mut self) -> Result<bool, Halt> {
        let mut queue: VecDeque<(Local, Local, Site)> = self.spins.claims.iter().copied().collect();
        let mut seen = FxHashSet::default();
        let mut put_off: FxHashMap<Pair, (Site, Vec<Pair>)> = FxHashMap::default();
        let most_transitions = self.automaton.known_transitions() + SPIN_PROOF_RUNS as usize;
        let most_work = self.automaton.guest.work() + SPIN_PROOF_WORK;
        while let Some((used, real, site)) = queue.pop_front() {
            if used == real || !seen.insert((used, real)) {
                continue;
            }
            let guest = &self.automaton.guest;
            if self.op(used) != self.op(real) || guest.detail(used) != guest.detail(real) {
                return Err(self.ban(site));
            }
            if self.automaton.known_transitions() > most_transitions
                || self.automaton.guest.work() > most_work
                || seen.len() > SPIN_PROOF_PAIRS
            {
                return Ok(false);
            }
            for fold in self.spins.folds.get(&used).cloned().unwrap_or_default() {
                let next = self.settled_step(real, fold.input)?.to;
                if fold.skips && self.op(next) == self.op(used) {
                    put_off.entry((used, real)).or_insert((site, Vec::new())).1.push((used, next));
                    queue.push_back((used, next, site));
                } else {
                    queue.push_back((self.catch_up(used, fold, next)?, next, site));
                }
            }
        }
        match site_of_cycle(put_off) {
            Some(site) => Err(self.ban(site)),
            None => Ok(true),
        }
    }

    /// Where `fold` leads; or, if the real thread has just run out of turns, where the loop that
    /// `fold` leads back to ends when it reads the same value again and again.
    fn catch_up(&mut self, used: Local, fold: Fold, real: Local) -> Result<Local, Halt> {
        let to = fold.stride.to;
        let op = self.op(to);
        let Input::Answer(value) = fold.input else { return Ok(to) };
        let changes_nothing = match op {
            Op::Load { .. } => true,
            Op::CompareExchange { expected, .. } => expected != value,
            Op::Update { span, update, operand, .. } => {
                update.apply(value, operand) & span.mask() == value
            }
            _ => false,
        };
        if fold.quiet && changes_nothing && op != self.op(real) && op.span() == self.op(used).span()
        {
            return Ok(self.exact_stride(to, fold.input, true)?.to);
        }
        Ok(to)
    }

    fn ban(&mut self, site: Site) -> Halt {
        self.spins.banned.insert(site);
        Halt::Restart
    }
}

/// Turns that could be put off for ever would hide an endless run.
fn site_of_cycle(mut graph: FxHashMap<Pair, (Site, Vec<Pair>)>) -> Option<Site> {
    let mut incoming: FxHashMap<Pair, usize> = FxHashMap::default();
    for target in graph.values().flat_map(|(_, targets)| targets) {
        *incoming.entry(*target).or_default() += 1;
    }
    let mut free: Vec<Pair> =
        graph.keys().filter(|pair| !incoming.contains_key(pair)).copied().collect();
    while let Some(pair) = free.pop() {
        for target in graph.remove(&pair).map(|(_, targets)| targets).unwrap_or_default() {
            let count = incoming.entry(target).or_default();
            *count -= 1;
            if *count == 0 {
                free.push(target);
            }
        }
    }
    graph.values().map(|(site, _)| *site).min()
}
