//! The guest as a table of transitions, filled in on demand, and what has been learned about it.

mod proof;
mod sharing;
mod spins;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::{Guest, Halt, Input, Local, Op, Pending, Pilot, Primitive, Site};
pub(crate) use sharing::Sharing;
use spins::Spins;

pub(crate) struct Automaton<'g> {
    pub guest: &'g mut dyn Guest,
    transitions: FxHashMap<(Local, Input), Local>,
    /// What each transition prints, if `printing`.
    output: FxHashMap<(Local, Input), String>,
    printing: bool,
    spins: Spins,
    pub sharing: Sharing,
    pub primitives: BTreeMap<Primitive, Site>,
    pub someone_entered: bool,
}

impl<'g> Automaton<'g> {
    pub fn new(guest: &'g mut dyn Guest) -> Self {
        Self {
            guest,
            transitions: FxHashMap::default(),
            output: FxHashMap::default(),
            printing: false,
            spins: Spins::default(),
            sharing: Sharing::default(),
            primitives: BTreeMap::new(),
            someone_entered: false,
        }
    }

    /// For replays, which only have to recognise loops that the search has already followed.
    pub fn for_replay(guest: &'g mut dyn Guest) -> Self {
        Self { printing: true, spins: Spins::shallow(), ..Self::new(guest) }
    }

    /// Runs `work` until nothing that it assumed proves wrong.
    pub fn retrying<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        loop {
            match work(self) {
                Err(Halt::Restart) => {
                    self.transitions.clear();
                    self.output.clear();
                    self.spins.forget();
                    self.sharing.forget();
                }
                result => return result,
            }
        }
    }

    pub fn pending(&self, local: Local) -> Pending {
        self.guest.pending(local)
    }

    pub fn op(&self, local: Local) -> Op {
        self.pending(local).op
    }

    /// One step of the code as it is written.
    pub fn step(&mut self, local: Local, input: Input) -> Result<Local, Halt> {
        if let Some(&next) = self.transitions.get(&(local, input)) {
            return Ok(next);
        }
        self.guest.set_printing(self.printing);
        let next = self.guest.resume(local, input, &mut Pilot::default());
        self.guest.set_printing(false);
        let printed = self.guest.take_output();
        let next = next?;
        self.transitions.insert((local, input), next);
        if !printed.is_empty() {
            self.output.insert((local, input), printed);
        }
        Ok(next)
    }

    pub fn printed(&self, local: Local, input: Input) -> Option<&String> {
        self.output.get(&(local, input))
    }

    /// Notes that a reachable step executes `pending`.
    pub fn note(&mut self, pending: Pending) {
        if let Some(primitive) = pending.op.primitive() {
            self.primitives.entry(primitive).or_insert(pending.site);
        }
    }

    pub fn uses(&self, primitive: Primitive) -> bool {
        self.primitives.contains_key(&primitive)
    }
}
