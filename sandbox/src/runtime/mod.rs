//! Runs a rewritten module in wasmtime, one step at a time, as the checker's `Guest`.
//!
//! Between two shared operations a thread sees only its own state, so that state and the answer to
//! the pending operation decide the next. The runtime restores a thread, gives it the answer, runs
//! it to its next operation and numbers the result. Shared memory belongs to the checker.

mod access;
mod bulk;
mod call_stacks;
mod conventions;
mod decisions;
mod delay;
mod forks;
mod guesses;
mod guest;
mod host;
mod image;
mod instance;
mod locals;
mod private;
mod recording;
mod requests;
mod setup;
mod thread_image;
mod timeout;
mod value;

use std::sync::{Arc, OnceLock};

use lockgrade_checker::Scenario;
use wasmtime::{Config, Engine, OptLevel};

use crate::Error;
use crate::build::{Bound, Built};
use crate::entry::Binding;
use crate::rewrite::{Constants, ModuleLayout, ROUND_NUMBER, Request, SiteInfo, invalid, rewrite};
use crate::wasm::{Facts, Module};
pub(crate) use conventions::Conventions;
pub use guest::WasmGuest;

/// Room for [`crate::limits::CALL_DEPTH`] ordinary frames, within the 2 MiB of a spawned thread.
const NATIVE_STACK_BYTES: usize = 1 << 20;

/// What `rand` may give: odd and even, the least and the most, and the highest remainder of every
/// round modulus up to 100,000. The constants that the code tests for come after these.
const RANDOM_VALUES: [u32; 5] = [1, 0, 2, ROUND_NUMBER - 1, i32::MAX as u32];
const MOST_LUCKY_VALUES: usize = 4;

/// One frame of a paused thread's call stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub function: u32,
    /// The instruction's byte offset from the start of the original module.
    pub offset: u32,
}

/// A module, rewritten and compiled.
pub struct Program {
    code: Arc<Code>,
    pub(crate) conventions: Conventions,
}

struct Code {
    original: Vec<u8>,
    module: wasmtime::Module,
    sites: Vec<SiteInfo>,
    module_layout: ModuleLayout,
    binding: Binding,
    facts: Facts,
    /// The functions that we call.
    roots: Vec<u32>,
    constructors: Option<u32>,
    thread_local_setup: Option<u32>,
    knows_orders: bool,
    /// We compiled it without optimising, so a variable that was never set is the student's doing.
    as_typed: bool,
    uses_chance: bool,
    /// A yield then gives up a CPU that was held, and is no longer nothing.
    masks_interrupts: bool,
    random_values: Vec<u32>,
    thresholds: Vec<u64>,
    global_bytes: usize,
    /// The room that the shadows of a root's parameters take.
    passed_bytes: usize,
}

impl Code {
    /// The site of each saved frame, innermost first.
    fn sites_of(&self, mut frames: &[u8]) -> Vec<u32> {
        let mut sites = Vec::new();
        while let Some(site) = frames.last_chunk().copied().map(u32::from_le_bytes) {
            frames = &frames[..frames.len() - self.sites[site as usize].frame_size as usize];
            sites.push(site);
        }
        sites.reverse();
        sites
    }

    /// A saved frame that names a site, and holds nothing else.
    fn lone_frame(&self, site: u32) -> Vec<u8> {
        let Some(info) = self.sites.get(site as usize) else { return Vec::new() };
        [&vec![0; info.frame_size as usize - 4][..], &site.to_le_bytes()].concat()
    }
}

impl Program {
    /// The program of a mutex.
    pub fn new(built: &Built) -> Result<Self, Error> {
        Self::with_binding(built, Binding::of_mutex(&built.entries))
    }

    pub fn of(bound: &Bound) -> Result<Self, Error> {
        Self::with_binding(&bound.built, bound.binding.clone())
    }

    pub(crate) fn with_binding(built: &Built, binding: Binding) -> Result<Self, Error> {
        let module = Module::parse(&built.wasm).map_err(invalid)?;
        let module_layout = ModuleLayout::new(&module)?;
        let constructors = module.constructors();
        let thread_local_setup = module.named("__wasm_init_tls");
        let linker_roots =
            [module_layout.start, constructors, thread_local_setup].into_iter().flatten();
        let roots: Vec<u32> = binding.functions().chain(linker_roots).collect();
        let facts = Facts::of(&module);
        let as_typed = built.from_source && facts.as_typed;
        let rewritten = rewrite(&built.wasm, &module, &module_layout, &roots, as_typed)?;
        let requests = || rewritten.sites.iter().map(|site| site.request);
        let Constants { thresholds, lucky } = rewritten.constants;
        let lucky = lucky.into_iter().filter(|value| !RANDOM_VALUES.contains(value));
        let parameters = roots.iter().map(|&root| module.signature(root).params().len());
        let passed_bytes = 8 * parameters.max().unwrap_or(0);
        let module = wasmtime::Module::new(engine()?, &rewritten.wasm).map_err(|error| {
            Error::fault(format!("the rewritten module does not compile: {error:#}"))
        })?;
        let code = Arc::new(Code {
            original: built.wasm.clone(),
            module,
            as_typed,
            passed_bytes,
            uses_chance: requests()
                .any(|request| matches!(request, Request::Random | Request::Clock)),
            masks_interrupts: requests().any(|request| request == Request::SetInterrupts(false)),
            random_values: RANDOM_VALUES.into_iter().chain(lucky.take(MOST_LUCKY_VALUES)).collect(),
            thresholds: thresholds.into_iter().collect(),
            sites: rewritten.sites,
            global_bytes: 8 * module_layout.mutable_globals().count(),
            module_layout,
            binding,
            facts,
            roots,
            constructors,
            thread_local_setup,
            knows_orders: built.from_source,
        });
        Ok(Self { conventions: Conventions::of(&code), code })
    }

    /// Whether the first edition would have built or called this lock in another way, so that a
    /// schedule must say which edition it is for.
    pub fn is_revised(&self) -> bool {
        self.code.facts.is_revised || self.conventions.are_revised()
    }

    /// Whether the lock has room for two threads, and plainly none for a third.
    pub fn has_two_slots(&self) -> bool {
        conventions::has_two_slots(&self.code, self.conventions)
    }

    /// Runs set-up for the scenario's threads and locks.
    pub fn guest(&self, scenario: &Scenario) -> Result<WasmGuest, Error> {
        scenario.validate().map_err(Error::refused)?;
        let kind = self.code.binding.kind;
        let mut needed = scenario.kind.operations().iter().filter(|operation| operation.required);
        if let Some(missing) =
            needed.find(|operation| self.code.binding.get(operation.entry).is_none())
        {
            return Err(Error::refused(format!(
                "the scenario calls `{}`, but the lock was built as a {}. Build it with `--kind {}`.",
                missing.name,
                kind.id(),
                scenario.kind.id()
            )));
        }
        WasmGuest::new(Arc::clone(&self.code), self.conventions, scenario)
    }
}

fn engine() -> Result<&'static Engine, Error> {
    static ENGINE: OnceLock<Result<Engine, Error>> = OnceLock::new();
    let build = || {
        let mut config = Config::new();
        // With threads off, an atomic that the rewrite had missed would fail validation.
        config
            .wasm_threads(false)
            .wasm_backtrace_max_frames(None)
            .max_wasm_stack(NATIVE_STACK_BYTES);
        // Each step runs once, so the time to compile matters more than the code.
        config
            .cranelift_opt_level(OptLevel::None)
            .native_unwind_info(false)
            .generate_address_map(false);
        config.cranelift_nan_canonicalization(true).memory_init_cow(false);
        Engine::new(&config).map_err(Error::fault)
    };
    ENGINE.get_or_init(build).as_ref().map_err(Clone::clone)
}
