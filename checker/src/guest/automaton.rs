//! The guest as a table of transitions, filled in on demand.
//!
//! A guest is deterministic, so each pair of a local state and an input is run once, and looked
//! up ever after. That is why the search spends its time in tables and not in the student's code.

use rustc_hash::FxHashMap;

use super::usage::Usage;
use super::{FastForward, Guest, Halt, Input, Local, Pending};
use crate::Op;

pub(crate) struct Automaton<'g> {
    pub guest: &'g mut dyn Guest,
    pub usage: Usage,
    /// A replay keeps what the code prints, and only has to recognise loops that the search has
    /// already followed.
    pub for_replay: bool,
    /// The guest is recording, so it must really run each step.
    is_recording: bool,
    transitions: FxHashMap<(Local, Input), Local>,
    output: FxHashMap<(Local, Input), String>,
}

impl<'g> Automaton<'g> {
    pub fn new(guest: &'g mut dyn Guest) -> Self {
        Self {
            guest,
            usage: Usage::default(),
            for_replay: false,
            is_recording: false,
            transitions: FxHashMap::default(),
            output: FxHashMap::default(),
        }
    }

    /// For a restart, after which every [`Local`] is void.
    pub fn forget(&mut self) {
        self.transitions.clear();
        self.output.clear();
    }

    /// See [`Guest::record`].
    pub fn record(&mut self, on: bool) {
        self.is_recording = on;
        self.guest.record(on);
    }

    pub fn known_transitions(&self) -> usize {
        self.transitions.len()
    }

    pub fn pending(&self, local: Local) -> Pending {
        self.guest.pending(local)
    }

    pub fn op(&self, local: Local) -> Op {
        self.pending(local).op
    }

    /// One step of the code as it is written.
    pub fn step(&mut self, local: Local, input: Input) -> Result<Local, Halt> {
        if let Some(&next) = self.transitions.get(&(local, input)).filter(|_| !self.is_recording) {
            return Ok(next);
        }
        self.guest.set_printing(self.for_replay);
        let next = self.guest.resume(local, input, &mut FastForward::default());
        self.guest.set_printing(false);
        let printed = self.guest.take_output();
        let next = next?;
        self.transitions.insert((local, input), next);
        if !printed.is_empty() {
            self.output.insert((local, input), printed);
        }
        Ok(next)
    }

    /// What a transition prints, in a replay.
    pub fn printed(&self, local: Local, input: Input) -> Option<&String> {
        self.output.get(&(local, input))
    }
}
