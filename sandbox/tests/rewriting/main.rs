//! Holds rewritten modules against their originals, on one thread.
//!
//! The rewritten code pauses at every memory access, so each case also tests unwinding, rewinding
//! and both kinds of liveness.

use std::collections::HashMap;

use arbitrary::Unstructured;
use lockgrade_checker::{
    Call, Entry, FastForward, Guest, Halt, Input, Op, Scenario, Span, layout, retrying,
};
use lockgrade_sandbox::Program;
use lockgrade_sandbox::build::Built;
use lockgrade_sandbox::entry::{EntryPoint, EntryPoints};
use wasmparser::{ExternalKind, Parser, Payload};
use wasmtime::{Config, Engine, Instance, Module, Store, Val};

/// Raise it for a longer fuzzing run.
const SEEDS: u64 = 400;
const CALLS: usize = 2;

/// What each call returned, up to the first trap, and then the memory.
#[derive(PartialEq)]
struct Behaviour {
    results: Vec<Option<u64>>,
    memory: Vec<u8>,
}

fn exports(wasm: &[u8], kind: ExternalKind) -> Vec<(String, u32)> {
    let sections = Parser::new(0).parse_all(wasm).filter_map(|payload| match payload.unwrap() {
        Payload::ExportSection(section) => Some(section),
        _ => None,
    });
    let all = sections.flatten().map(Result::unwrap);
    all.filter(|export| export.kind == kind)
        .map(|export| (export.name.into(), export.index))
        .collect()
}

fn original(engine: &Engine, wasm: &[u8], name: &str) -> Option<Behaviour> {
    let mut store = Store::new(engine, ());
    let instance = Instance::new(&mut store, &Module::new(engine, wasm).unwrap(), &[]).ok()?;
    let function = instance.get_func(&mut store, name).unwrap();
    let ty = function.ty(&store);
    let arguments: Vec<Val> = ty.params().map(|ty| Val::default_for_ty(&ty).unwrap()).collect();
    let mut results = Vec::new();
    while results.len() < CALLS && results.last() != Some(&None) {
        let mut values = vec![Val::I32(0); ty.results().len()];
        let outcome = function.call(&mut store, &arguments, &mut values);
        results.push(outcome.ok().map(|()| match values.first() {
            Some(&Val::I32(value)) => value.cast_unsigned().into(),
            Some(&Val::I64(value)) => value.cast_unsigned(),
            Some(&Val::F32(bits)) => bits.into(),
            Some(&Val::F64(bits)) => bits,
            _ => 0,
        }));
    }
    let memory =
        instance.get_memory(&mut store, &exports(wasm, ExternalKind::Memory)[0].0).unwrap();
    Some(Behaviour { results, memory: memory.data(&store).to_vec() })
}

fn program(wasm: &[u8], function: u32) -> Result<Program, lockgrade_sandbox::Error> {
    let entry =
        EntryPoint { function, name: "lock".into(), parameters: Vec::new(), returns_lock: false };
    let entries = EntryPoints {
        setup: Vec::new(),
        acquire: entry.clone(),
        release: entry,
        try_acquire: None,
        lock_template: None,
    };
    Program::new(&Built {
        wasm: wasm.to_vec(),
        entries,
        from_source: false,
        sources: Vec::new(),
        warnings: Vec::new(),
    })
}

/// Memory for one thread: what it has written, over what set-up left.
struct Memory<'a> {
    guest: &'a mut dyn Guest,
    written: HashMap<u32, u8>,
    pauses: u64,
}

impl Memory<'_> {
    fn byte(&self, address: u32) -> u8 {
        let initial = || self.guest.initial_word(address & !3).to_le_bytes()[address as usize % 4];
        self.written.get(&address).copied().unwrap_or_else(initial)
    }

    fn update(&mut self, span: Span, change: impl FnOnce(u64) -> u64) -> u64 {
        let old = span
            .bytes()
            .zip(0..)
            .fold(0, |value, (at, byte)| value | u64::from(self.byte(at)) << (8 * byte));
        self.written.extend(span.bytes().zip(change(old).to_le_bytes()));
        old
    }

    /// `None` if the code does what only one side allows.
    fn run(&mut self, size: usize) -> Result<Option<Behaviour>, Halt> {
        let (mut local, mut results) = (self.guest.start(0)?, Vec::new());
        let call = Input::Call(Call { entry: Entry::Acquire, lock: 0, other: None });
        let mut input = call;
        while results.len() < CALLS && results.last() != Some(&None) {
            local = self.guest.resume(local, input, &mut FastForward::default())?;
            self.pauses += 1;
            let op = self.guest.pending(local).op;
            input = Input::Answer(match op {
                _ if op.span().is_some_and(|span| span.address >= layout::MODULE_END) => {
                    return Ok(None);
                }
                Op::Trap if self.guest.trap_message(local).starts_with("memory.grow") => {
                    return Ok(None);
                }
                Op::Load { span, .. } => self.update(span, |old| old),
                Op::Store { span, value, .. } => self.update(span, |_| value),
                Op::Update { span, update, operand, .. } => {
                    self.update(span, |old| update.apply(old, operand))
                }
                Op::CompareExchange { span, expected, new, .. } => {
                    self.update(span, |old| if old == expected { new } else { old })
                }
                Op::Fence { .. } => 0,
                Op::Return { value } => {
                    results.push(Some(value));
                    input = call;
                    continue;
                }
                Op::Trap => {
                    results.push(None);
                    break;
                }
                other => panic!("unexpected {other:?}"),
            });
        }
        Ok(Some(Behaviour {
            results,
            memory: (0..size as u32).map(|address| self.byte(address)).collect(),
        }))
    }
}

/// How often the rewritten code paused, or `None` if the two cannot be compared.
fn compare(
    engine: &Engine,
    wasm: &[u8],
    (name, function): &(String, u32),
    case: &str,
) -> Option<u64> {
    let program = program(wasm, *function).unwrap_or_else(|error| panic!("{case}: {error}"));
    let expected = original(engine, wasm, name)?;
    let mut guest = program.guest(&Scenario { threads: 1, ..Scenario::default() }).ok()?;
    let (actual, pauses) = retrying(&mut guest, |guest| {
        let mut memory = Memory { guest, written: HashMap::new(), pauses: 0 };
        Ok((memory.run(expected.memory.len())?, memory.pauses))
    })
    .unwrap();
    let actual = actual?;
    assert_eq!(actual.results, expected.results, "{case}");
    assert!(actual == expected, "{case}: the memories differ");
    Some(pauses)
}

fn engine() -> Engine {
    Engine::new(
        Config::new()
            .cranelift_nan_canonicalization(true)
            .cranelift_opt_level(wasmtime::OptLevel::None),
    )
    .unwrap()
}

fn random_module(seed: u64, config: wasm_smith::Config) -> Option<Vec<u8>> {
    let mut bytes = vec![0; 6_000];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    let mut module = wasm_smith::Module::new(config, &mut Unstructured::new(&bytes)).ok()?;
    module.ensure_termination(200).unwrap();
    Some(module.to_bytes())
}

fn supported(disallow_traps: bool) -> wasm_smith::Config {
    use wasm_smith::InstructionKind::{Control, Memory, Numeric, Parametric, Variable};
    wasm_smith::Config {
        allowed_instructions: wasm_smith::InstructionKinds::new(&[
            Control, Memory, Numeric, Parametric, Variable,
        ]),
        canonicalize_nans: true,
        disallow_traps,
        export_everything: true,
        max_imports: 0,
        min_types: 2,
        min_funcs: 3,
        max_funcs: 6,
        max_globals: 6,
        min_memories: 1,
        max_memories: 1,
        max_memory32_bytes: 1 << 16,
        max_tables: 1,
        max_table_elements: 20,
        max_instructions: 300,
        custom_page_sizes_enabled: false,
        exceptions_enabled: false,
        gc_enabled: false,
        memory64_enabled: false,
        reference_types_enabled: false,
        relaxed_simd_enabled: false,
        simd_enabled: false,
        tail_call_enabled: false,
        threads_enabled: false,
        wide_arithmetic_enabled: false,
        ..wasm_smith::Config::default()
    }
}

#[test]
fn random_modules_behave_as_before() {
    let (engine, mut compared, mut pauses) = (engine(), 0, 0);
    for seed in 0..SEEDS {
        let Some(wasm) = random_module(seed, supported(seed % 4 != 0)) else { continue };
        let functions = exports(&wasm, ExternalKind::Func);
        if let Some(count) = compare(&engine, &wasm, &functions[0], &format!("seed {seed}")) {
            (compared, pauses) = (compared + 1, pauses + count);
        }
    }
    assert!(
        compared > SEEDS / 3 && pauses > 4 * compared,
        "only {compared} cases and {pauses} pauses"
    );
}

#[test]
fn any_valid_module_is_rewritten_or_refused() {
    let (mut rewritten, mut refused) = (0, 0);
    for seed in 0..SEEDS / 2 {
        let mut config = wasm_smith::Config {
            allowed_instructions: wasm_smith::InstructionKinds::all(),
            ..supported(false)
        };
        match seed % 10 {
            0 => (config.gc_enabled, config.reference_types_enabled) = (true, true),
            1 => config.reference_types_enabled = true,
            2 => config.exceptions_enabled = true,
            3 => config.simd_enabled = true,
            4 => config.memory64_enabled = true,
            5 => config.max_imports = 4,
            6 => config.max_memories = 2,
            7 => config.tail_call_enabled = true,
            8 => config.threads_enabled = true,
            _ => config.custom_page_sizes_enabled = true,
        }
        let Some(wasm) = random_module(seed, config) else { continue };
        let Some(&(_, function)) = exports(&wasm, ExternalKind::Func).last() else { continue };
        match program(&wasm, function).and_then(|program| program.guest(&Scenario::default())) {
            Ok(_) => rewritten += 1,
            Err(lockgrade_sandbox::Error::Refused(_)) => refused += 1,
            Err(fault) => panic!("seed {seed}: {fault}"),
        }
    }
    assert!(rewritten > 5 && refused > 5, "{rewritten} rewritten, {refused} refused");
}

/// The random modules have no atomics.
#[test]
fn every_atomic_instruction_behaves_as_before() {
    let mut body = String::new();
    let mut slots = (0..).step_by(8);
    for (ty, widths) in [("i32", &["", "8", "16"][..]), ("i64", &["", "8", "16", "32"])] {
        for width in widths {
            let unsigned = if width.is_empty() { "" } else { "_u" };
            let value = format!("({ty}.const -0x12345679)");
            let updates = ["add", "sub", "and", "or", "xor", "xchg"];
            let mut forms = updates
                .map(|name| (format!("rmw{width}.{name}{unsigned}"), value.clone()))
                .to_vec();
            forms.push((format!("load{width}{unsigned}"), String::new()));
            for expected in [format!("({ty}.const 0xa5a5a5a5a5a5a5a5)"), value.clone()] {
                let expected =
                    if ty == "i32" { expected.replace("0xa5a5a5a5a5", "0xa5") } else { expected };
                forms
                    .push((format!("rmw{width}.cmpxchg{unsigned}"), format!("{expected} {value}")));
            }
            for (name, operands) in forms {
                let (at, result) = (slots.next().unwrap(), slots.next().unwrap());
                body += &format!(
                    "({ty}.store (i32.const {result}) ({ty}.atomic.{name} offset={at} (i32.const 0) {operands}))"
                );
            }
            body += &format!(
                "({ty}.atomic.store{width} (i32.const {}) {value}) (atomic.fence)",
                slots.next().unwrap()
            );
        }
    }
    let text = format!(
        r#"(module (memory (export "memory") 1)
             (func (export "lock") (memory.fill (i32.const 0) (i32.const 0xa5) (i32.const 2048)) {body}))"#
    );
    let pauses = compare(&engine(), &wat::parse_str(text).unwrap(), &("lock".into(), 0), "atomics");
    assert!(pauses > Some(1_000));
}
