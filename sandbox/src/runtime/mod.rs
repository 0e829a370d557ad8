//! Runs a rewritten module in wasmtime, one step at a time.
#![allow(unused)]
use lockgrade_checker::*;

use crate::Error;
use crate::compile::Built;

/// One frame of a paused thread's call stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub function: u32,
    /// The instruction's byte offset from the start of the original module.
    pub offset: u32,
}

/// A module, rewritten and compiled.
pub struct Program;

impl Program {
    pub fn new(built: &Built) -> Result<Self, Error> {
        unimplemented!()
    }
    /// Runs set-up for the scenario's threads and locks.
    pub fn guest(&self, scenario: &Scenario) -> Result<WasmGuest, Error> {
        unimplemented!()
    }
}

pub struct WasmGuest;

impl WasmGuest {
    /// Innermost first. Sites stay valid for the guest's whole life.
    pub fn frames(&self, site: Site) -> Vec<Frame> {
        unimplemented!()
    }
    /// The value of a wasm local in one of [`Self::frames`], as first seen at this site and
    /// moved to `thread`'s stack. For finding a frame's base.
    pub fn stack_pointer_in_local(
        &self,
        site: Site,
        frame: usize,
        local: u32,
        thread: Thread,
    ) -> Option<Address> {
        unimplemented!()
    }
}

impl Guest for WasmGuest {
    fn start(&mut self, thread: Thread) -> Result<Local, Halt> {
        unimplemented!()
    }
    fn pending(&self, local: Local) -> Pending {
        unimplemented!()
    }
    fn resume(&mut self, local: Local, input: Input, pilot: &mut Pilot) -> Result<Local, Halt> {
        unimplemented!()
    }
    fn initial_word(&self, address: Address) -> u32 {
        unimplemented!()
    }
    fn initial_block(&self, address: Address) -> u32 {
        unimplemented!()
    }
    fn has_try(&self) -> bool {
        unimplemented!()
    }
    fn knows_orders(&self) -> bool {
        unimplemented!()
    }
    fn trap_message(&self, local: Local) -> String {
        unimplemented!()
    }
    fn shared_words(&self) -> Vec<Address> {
        unimplemented!()
    }
    fn set_shared_words(&mut self, words: &[Address]) {
        unimplemented!()
    }
    fn reset(&mut self, merge: bool) {
        unimplemented!()
    }
    fn set_printing(&mut self, on: bool) {
        unimplemented!()
    }
    fn take_output(&mut self) -> String {
        unimplemented!()
    }
}
