//! One wasmtime instance, which plays every thread in turn.
//!
//! A paused thread has unwound completely, so nothing of it is left on the native stack. To switch
//! threads is to copy bytes into the scratch pad.

use std::sync::Arc;

use wasmtime::{Caller, Func, Memory, Store, Trap, TypedFunc};

use super::Code;
use super::conventions::Conventions;
use super::host::{Host, Pause};
use super::thread_image::ThreadImage;
use super::value::Value;
use crate::Error;
use crate::rewrite::{ENTER, SCRATCH, scratch};

pub(super) struct Instance {
    store: Store<(Host, Option<Memory>)>,
    memory: Memory,
    enter: TypedFunc<u32, ()>,
}

impl Instance {
    pub fn new(code: &Arc<Code>, conventions: Conventions, threads: u8) -> Result<Self, Error> {
        let host = Host::new(Arc::clone(code), conventions, threads);
        let mut store = Store::new(code.module.engine(), (host, None));
        let host = Func::wrap(&mut store, serve);
        let instance = wasmtime::Instance::new(&mut store, &code.module, &[host.into()])
            .map_err(Error::fault)?;
        let memory = instance
            .get_memory(&mut store, SCRATCH)
            .ok_or_else(|| Error::fault("no scratch pad"))?;
        let enter = instance.get_typed_func(&mut store, ENTER).map_err(Error::fault)?;
        store.data_mut().1 = Some(memory);
        scratch::set(memory.data_mut(&mut store), scratch::TICKS, scratch::TICK_PERIOD);
        scratch::set(memory.data_mut(&mut store), scratch::TOP, scratch::FRAMES);
        Ok(Self { store, memory, enter })
    }

    pub fn host(&self) -> &Host {
        &self.store.data().0
    }

    pub fn parts(&mut self) -> (&mut [u8], &mut Host) {
        let (scratch, (host, _)) = self.memory.data_and_store_mut(&mut self.store);
        (scratch, host)
    }

    /// Prepares a fresh call of one of the roots.
    pub fn begin(&mut self, function: u32, arguments: impl Iterator<Item = u64>) {
        let (scratch, host) = self.parts();
        host.registers.root =
            host.code.roots.iter().position(|&root| root == function).unwrap_or(0) as u8;
        let arguments = arguments.chain(std::iter::repeat(0));
        for (position, argument) in (0..scratch::MOST_ARGUMENTS).zip(arguments) {
            scratch::set_wide(scratch, scratch::ARGUMENTS + 8 * position, argument);
        }
        scratch[scratch::PASSED_SHADOWS as usize..scratch::FRAMES as usize]
            [..host.code.passed_bytes]
            .fill(0);
        scratch::set(scratch, scratch::TOP, scratch::FRAMES);
        scratch::set(scratch, scratch::WINDING, 0);
    }

    /// The globals and then the saved frames.
    pub fn saved(&mut self) -> (&[u8], &[u8]) {
        let (scratch, host) = self.parts();
        let globals = &scratch[scratch::GLOBALS as usize..][..host.code.global_bytes];
        (globals, &scratch[scratch::FRAMES as usize..scratch::get(scratch, scratch::TOP) as usize])
    }

    pub fn restore(&mut self, globals: &[u8], frames: &[u8]) {
        let (scratch, _) = self.parts();
        scratch[scratch::GLOBALS as usize..][..globals.len()].copy_from_slice(globals);
        scratch[scratch::FRAMES as usize..][..frames.len()].copy_from_slice(frames);
        scratch::set(scratch, scratch::TOP, scratch::FRAMES + frames.len() as u32);
    }

    pub fn capture(&mut self) -> ThreadImage {
        let exact = <[_; 2]>::from(self.saved()).concat();
        let (scratch, host) = self.parts();
        let [private, defined] = [scratch::PRIVATE, scratch::DEFINED]
            .map(|place| host.private.trimmed(scratch, place).to_vec());
        host.work += (exact.len() + host.private.length()) as u64 / 16;
        ThreadImage { registers: host.registers, exact, private, defined }
    }

    /// Goes back, or on, to another state of the running thread.
    pub fn adopt(&mut self, image: &ThreadImage) {
        let (globals, frames) = image.exact.split_at(self.host().code.global_bytes);
        self.restore(globals, frames);
        let (scratch, host) = self.parts();
        host.registers = image.registers;
        host.private.replace(scratch, scratch::PRIVATE, &image.private);
        host.private.replace(scratch, scratch::DEFINED, &image.defined);
    }

    /// Where nothing was unwound, one site stands in for the stack.
    pub fn stand_at(&mut self, site: u32) {
        let frame = self.host().code.lone_frame(site);
        self.restore(&[], &frame);
    }

    /// Makes the next [`Self::run`] rewind the saved frames, and answer the operation at their top.
    pub fn rewind(&mut self, answer: Value) {
        let (scratch, host) = self.parts();
        host.answer = Some(answer);
        scratch::set(scratch, scratch::WINDING, 1);
    }

    /// Runs until the call returns or pauses.
    pub fn run_period(&mut self) -> Pause {
        let (scratch, host) = self.parts();
        scratch::set(scratch, scratch::DEPTH, 0);
        host.set_watch(scratch);
        let root = host.registers.root.into();
        let outcome = self.enter.call(&mut self.store, root);
        let (scratch, host) = self.parts();
        host.count_ticks(scratch);
        host.answer = None;
        let Err(error) = outcome else {
            if let Some(pause) = host.pause.take() {
                return pause;
            }
            let pause = host.returned(scratch, scratch::get_wide(scratch, scratch::RESULT));
            if let (Pause::Trap(_), site) = (&pause, host.site) {
                self.stand_at(site);
            }
            return pause;
        };
        let earlier = host.pause.take();
        scratch[scratch::SHADOWS as usize..][..8 * scratch::HOST_ARGUMENTS as usize].fill(0);
        let site = scratch::get(scratch, scratch::SITE);
        self.stand_at(site);
        match error.downcast_ref::<Trap>() {
            None => earlier.unwrap_or_else(|| Pause::Trap(error.to_string())),
            Some(trap) => Pause::Trap(describe(*trap).into()),
        }
    }
}

fn serve(
    mut caller: Caller<(Host, Option<Memory>)>,
    site: u32,
    a: u64,
    b: u64,
    c: u64,
) -> wasmtime::Result<u64> {
    let answer = caller.data().1.and_then(|memory| {
        let (scratch, (host, _)) = memory.data_and_store_mut(&mut caller);
        host.serve(scratch, site, [a, b, c])
    });
    answer.ok_or_else(|| wasmtime::Error::msg("the call was stopped"))
}

fn describe(trap: Trap) -> &'static str {
    match trap {
        Trap::IntegerDivisionByZero => "a division by zero",
        Trap::IntegerOverflow | Trap::BadConversionToInteger => {
            "an integer overflow in a division or conversion"
        }
        Trap::IndirectCallToNull | Trap::BadSignature | Trap::TableOutOfBounds => {
            "a call through a bad function pointer"
        }
        // The scratch pad overflows only when there are too many frames to save.
        Trap::StackOverflow | Trap::MemoryOutOfBounds => {
            "stack overflow: calls are nested too deeply"
        }
        _ => "the code trapped",
    }
}
