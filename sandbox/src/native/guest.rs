//! One instance of the lock's module for each thread, over one shared memory.

use std::sync::Arc;

use lockgrade_checker::Entry;
use lockgrade_checker::layout::{OBJECT_SIZE, STACK_SIZE, THREAD_LOCAL_SIZE};
use wasmtime::{
    Config, Engine, Extern, ExternType, Func, Global, Instance, MemoryType, Ref, Result,
    SharedMemory, Store, Table, Val, bail, format_err,
};

use super::adapt::{self, function_export, global_export};
use super::driver::{Call, Driver};
use super::host::{Host, PAGE, Thread, bits, number};
use super::timed_run::Worker;
use crate::Error;
use crate::build::Built;
use crate::entry::{Binding, Parameter};
use crate::rewrite::ModuleLayout;
use crate::runtime::Conventions;
use crate::wasm::{Facts, Module};

const HEAP_BYTES: u32 = 256 << 20;
/// A stack, thread-locals and a node.
const THREAD_BYTES: u32 = STACK_SIZE + THREAD_LOCAL_SIZE + OBJECT_SIZE;

pub(super) fn engine() -> Result<Engine> {
    let mut config = Config::new();
    config.wasm_threads(true).shared_memory(true).wasm_backtrace_max_frames(None);
    Engine::new(&config)
}

pub(super) fn workers(
    engine: &Engine,
    built: &Built,
    binding: &Binding,
    conventions: Conventions,
    threads: u32,
) -> Result<Vec<Worker>, Error> {
    let module = Module::parse(&built.wasm).map_err(Error::fault)?;
    let layout = ModuleLayout::new(&module)?;
    Guest::new(binding, conventions, &module, &layout, threads).workers(engine).map_err(|cause| {
        Error::refused(format!("the lock cannot be set up on real threads: {}", cause.root_cause()))
    })
}

/// The module's own memory comes first, then the lock, each thread's part, and the heap.
struct Guest<'a> {
    binding: &'a Binding,
    conventions: Conventions,
    module: &'a Module<'a>,
    layout: &'a ModuleLayout,
    threads: u32,
    stack_pointer: Option<u32>,
    thread_local_setup: Option<u32>,
}

/// One thread's instance.
struct ThreadInstance {
    store: Store<()>,
    instance: Instance,
}

impl<'a> Guest<'a> {
    fn new(
        binding: &'a Binding,
        conventions: Conventions,
        module: &'a Module,
        layout: &'a ModuleLayout,
        threads: u32,
    ) -> Self {
        let place = layout.stack_pointer();
        let index =
            layout.globals.iter().position(|global| place.is_some() && global.place == place);
        let stack_pointer = index.map(|index| index as u32);
        Self {
            binding,
            conventions,
            module,
            layout,
            threads,
            stack_pointer,
            thread_local_setup: module.named("__wasm_init_tls"),
        }
    }

    fn part(&self, thread: u32) -> u32 {
        self.layout.memory_bytes.max(PAGE) + OBJECT_SIZE + thread * THREAD_BYTES
    }

    fn node(&self, thread: u32) -> u32 {
        self.part(thread) + STACK_SIZE + THREAD_LOCAL_SIZE
    }

    fn workers(&self, engine: &Engine) -> Result<Vec<Worker>> {
        let heap = self.part(self.threads)..self.part(self.threads) + HEAP_BYTES;
        let pages = heap.end / PAGE;
        let of_linker = [self.layout.start, self.module.constructors(), self.thread_local_setup];
        let roots: Vec<_> =
            self.binding.functions().chain(of_linker.into_iter().flatten()).collect();
        let wasm = adapt::for_threads(self.module, &roots, self.stack_pointer.as_slice(), pages)?;
        let module = wasmtime::Module::new(engine, wasm)?;
        let mut memory = MemoryType::builder();
        memory.shared(true).memory64(self.module.has_wide_memory());
        let memory = memory.min(pages.into()).max(Some(pages.into())).build()?;
        let memory = SharedMemory::new(engine, memory)?;
        let host = Arc::new(Host::new(memory, self.conventions, self.threads, heap));

        // Every instantiation writes the module's data again, so all of them precede set-up.
        let instances = (0..self.threads).map(|thread| ThreadInstance::new(&module, &host, thread));
        let mut instances = instances.collect::<Result<Vec<_>>>()?;
        let lock = self.set_up(&mut instances, &host)?;

        let points = |&(acquire, release): &(Entry, Entry)| {
            [acquire, release].map(|entry| self.binding.get_or_first(entry))
        };
        let sides: Vec<_> = self.binding.pairs().iter().map(points).collect();
        let mut calls = Vec::new();
        for side in &sides {
            let first = &mut instances[0];
            let [acquire, release] = side.map(|point| -> Result<Call> {
                let ty = first.function(point.function)?.ty(&first.store);
                Ok(Call { ty, parameters: &point.parameters })
            });
            calls.push([acquire?, release?]);
        }
        let driver = Driver::new(engine, &calls)?;
        let worker = |(thread, mut instance): (u32, ThreadInstance)| {
            let mut functions = Vec::new();
            for [acquire, release] in &sides {
                functions.push([
                    instance.function(acquire.function)?,
                    instance.function(release.function)?,
                ]);
            }
            let arguments = (lock, self.node(thread), thread, self.threads);
            Ok(driver.worker(instance.store, functions, arguments))
        };
        (0..).zip(instances).map(worker).collect()
    }

    /// Returns the lock's address.
    fn set_up(&self, instances: &mut [ThreadInstance], host: &Host) -> Result<u32> {
        for (thread, instance) in (0..).zip(&mut *instances) {
            let top = self.part(thread) + STACK_SIZE;
            let name = self.stack_pointer.map(global_export);
            if let Some(global) =
                name.and_then(|name| instance.instance.get_global(&mut instance.store, &name))
            {
                let value = number(global.ty(&instance.store).content(), top.into());
                global.set(&mut instance.store, value)?;
            }
            if let Some(start) = self.layout.start.filter(|_| thread == 0) {
                instance.call(start, &[])?;
            }
            if let Some(setup) = self.thread_local_setup {
                instance.call(setup, &[top])?;
            }
        }
        if let Some(constructors) = self.module.constructors() {
            instances[0].call(constructors, &[])?;
        }
        let mut lock = self.part(0) - OBJECT_SIZE;
        let template = self.binding.lock_template.clone();
        host.copy(
            template.filter(|range| range.len() <= OBJECT_SIZE as usize).unwrap_or_default(),
            lock,
        )?;
        for entry in &self.binding.setup {
            let argument = |parameter: &Parameter| match parameter {
                Parameter::Lock => lock,
                Parameter::Node => self.node(0) + OBJECT_SIZE / 2,
                Parameter::ThreadCount => self.threads,
                Parameter::Thread | Parameter::Zero | Parameter::Token => 0,
            };
            let result = instances[0]
                .call(entry.function, &entry.parameters.iter().map(argument).collect::<Vec<_>>())?;
            lock = result.filter(|_| entry.returns_lock).unwrap_or(lock);
        }
        for thread in (0..self.threads).filter(|_| self.conventions.handles_have_nodes) {
            host.point_at_new_block(self.node(thread), Facts::of(self.module).handle_node_bytes)?;
        }
        Ok(lock)
    }
}

impl ThreadInstance {
    fn new(module: &wasmtime::Module, host: &Arc<Host>, number: u32) -> Result<Self> {
        let mut store = Store::new(module.engine(), ());
        let thread = Thread::new(host, number);
        let mut imports: Vec<Extern> = Vec::new();
        for import in module.imports() {
            imports.push(match import.ty() {
                ExternType::Func(ty) => thread.import(&mut store, import.name(), ty).into(),
                ExternType::Memory(_) => host.memory.clone().into(),
                ExternType::Global(ty) => Global::new(&mut store, ty, Val::I32(0))?.into(),
                ExternType::Table(ty) => Table::new(&mut store, ty, Ref::Func(None))?.into(),
                ExternType::Tag(_) => bail!("it imports an exception tag"),
            });
        }
        let instance = Instance::new(&mut store, module, &imports)?;
        Ok(Self { store, instance })
    }

    fn function(&mut self, index: u32) -> Result<Func> {
        let function = self.instance.get_func(&mut self.store, &function_export(index));
        function.ok_or_else(|| format_err!("function {index} is not exported"))
    }

    fn call(&mut self, index: u32, arguments: &[u32]) -> Result<Option<u32>> {
        let function = self.function(index)?;
        let ty = function.ty(&self.store);
        let value = |(ty, value): (wasmtime::ValType, &u32)| number(&ty, (*value).into());
        let arguments: Vec<_> = ty.params().zip(arguments).map(value).collect();
        let mut results = vec![Val::I32(0); ty.results().len()];
        function.call(&mut self.store, &arguments, &mut results)?;
        Ok(results.first().map(|result| bits(result) as u32))
    }
}
