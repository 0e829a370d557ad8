//! Runs set-up: data, the start function, constructors, the lock's own `init`, and thread-locals.
//!
//! In a real program all this happens before the threads start, so it runs once, alone, and adds no
//! states to the search. A set-up that traps or never returns is a refusal, since there is then no
//! lock to grade.

use std::sync::Arc;

use lockgrade_checker::layout::{self, OBJECT_SIZE, THREAD_LOCAL_SIZE};
use lockgrade_checker::{Address, MAX_THREADS, Op, Scenario, Span, Thread};

use super::Code;
use super::conventions::Conventions;
use super::host::{Pause, Registers};
use super::instance::Instance;
use super::private::from_thread_locals;
use crate::entry::Parameter;
use crate::rewrite::{refusal_at, scratch};
use crate::{Error, dwarf, limits};

/// Enough to get out of our own headers.
const FRAMES_TO_LOCATE: usize = 8;

/// A thread before its first call.
pub(super) struct ThreadStart {
    pub globals: Vec<u8>,
    pub private: Vec<u8>,
}

pub(super) struct Prepared {
    pub instance: Instance,
    pub locks: Vec<Address>,
    pub starts: Vec<ThreadStart>,
}

struct Setup<'a> {
    code: &'a Code,
    instance: Instance,
}

pub(super) fn prepare(
    code: &Arc<Code>,
    conventions: Conventions,
    scenario: &Scenario,
) -> Result<Prepared, Error> {
    let mut setup = Setup { code, instance: Instance::new(code, conventions, scenario.threads)? };
    setup.load_module()?;
    // Constructors may use thread-locals, whose block is then made afresh for each thread.
    setup.become_thread(0)?;
    if let Some(constructors) = code.constructors {
        setup.call(constructors, &[])?;
    }
    let locks = (0..scenario.locks)
        .map(|lock| setup.initialise(lock, scenario.threads))
        .collect::<Result<_, _>>()?;
    if conventions.handles_have_nodes {
        setup.fill_handles(scenario)?;
    }

    let size = setup.thread_local_size()?;
    let mut starts = Vec::new();
    for thread in 0..scenario.threads {
        let top = layout::stack_top(thread);
        setup.instance.parts().1.image.write_bytes(top, &vec![0; size as usize]);
        setup.become_thread(thread)?;
        let private = from_thread_locals(&setup.instance.host().image.bytes(top..top + size));
        starts.push(ThreadStart { globals: setup.instance.saved().0.to_vec(), private });
    }
    let (_, host) = setup.instance.parts();
    for (index, segment) in (0..).zip(&code.module_layout.segments) {
        let address = segment.address.or_else(|| host.placed.get(&index).copied());
        if let Some(address) = address.filter(|_| segment.name.starts_with(".rodata")) {
            host.image.constants.push(address..address.saturating_add(segment.bytes.len() as u32));
        }
    }
    host.in_setup = false;
    host.private.thread_local_size = size;
    host.registers = Registers::default();
    Ok(Prepared { instance: setup.instance, locks, starts })
}

impl Setup<'_> {
    fn load_module(&mut self) -> Result<(), Error> {
        let module_layout = &self.code.module_layout;
        let (scratch, host) = self.instance.parts();
        for (place, value) in module_layout.mutable_globals() {
            scratch::set_wide(scratch, place, value);
        }
        for (address, bytes) in module_layout
            .segments
            .iter()
            .filter_map(|segment| Some((segment.address?, &segment.bytes)))
        {
            if u64::from(address) + bytes.len() as u64 > module_layout.memory_bytes.into() {
                return Err(Error::refused(
                    "the module's data does not fit in its memory. Build it again.",
                ));
            }
            host.image.write_bytes(address, bytes);
        }
        self.use_stack_of(0);
        module_layout.start.map_or(Ok(()), |start| self.call(start, &[]).map(drop))
    }

    fn use_stack_of(&mut self, thread: Thread) {
        let (scratch, host) = self.instance.parts();
        host.thread = thread;
        host.private.resume(scratch, thread, &[], &[]);
        if let Some(place) = self.code.module_layout.stack_pointer() {
            scratch::set_wide(scratch, place, layout::stack_top(thread).into());
        }
    }

    /// The initial bytes of the thread-locals. Without names: the linker puts them first, and keeps
    /// them for later threads.
    fn thread_local_image(&self) -> &[u8] {
        let module_layout = &self.code.module_layout;
        let named =
            module_layout.segments.iter().find(|segment| segment.name.starts_with(".tdata"));
        let first = module_layout.segments.first().filter(|segment| {
            let kept = segment.address.is_none() && !self.instance.host().dropped.contains(&0);
            kept && segment.name.is_empty() && module_layout.thread_local_base().is_some()
        });
        named.or(first).map_or(&[], |segment| &segment.bytes)
    }

    fn thread_local_size(&self) -> Result<u32, Error> {
        match self.thread_local_image().len() {
            size if size > THREAD_LOCAL_SIZE as usize => Err(Error::refused(format!(
                "the lock has {size} bytes of thread-local variables, and the limit is {THREAD_LOCAL_SIZE}. Make them smaller."
            ))),
            size => Ok(size.next_multiple_of(8) as u32),
        }
    }

    fn become_thread(&mut self, thread: Thread) -> Result<(), Error> {
        self.thread_local_size()?;
        self.use_stack_of(thread);
        let block = layout::stack_top(thread);
        if let Some(function) = self.code.thread_local_setup {
            self.call(function, &[block])?;
        } else if let Some(place) = self.code.module_layout.thread_local_base()
            && !self.thread_local_image().is_empty()
        {
            let image = self.thread_local_image().to_vec();
            let (scratch, host) = self.instance.parts();
            scratch::set_wide(scratch, place, block.into());
            host.image.write_bytes(block, &image);
        }
        Ok(())
    }

    /// Sets up one lock object, and gives its address.
    fn initialise(&mut self, lock: u8, threads: u8) -> Result<Address, Error> {
        let binding = &self.code.binding;
        let mut address = layout::lock(lock);
        if let Some(template) =
            binding.lock_template.clone().filter(|range| range.len() <= OBJECT_SIZE as usize)
        {
            let (_, host) = self.instance.parts();
            let bytes = host.image.bytes(template);
            host.image.write_bytes(address, &bytes);
        }
        for entry in &binding.setup {
            if lock > 0 && !entry.returns_lock && !entry.parameters.contains(&Parameter::Lock) {
                continue;
            }
            let argument = |parameter: &Parameter| match parameter {
                Parameter::Lock => address,
                Parameter::Node => layout::node(MAX_THREADS - 1, lock) + OBJECT_SIZE / 2,
                Parameter::Thread => lock.into(),
                Parameter::ThreadCount => threads.into(),
                Parameter::Zero | Parameter::Token => 0,
            };
            let result = self
                .call(entry.function, &entry.parameters.iter().map(argument).collect::<Vec<_>>())?;
            if entry.returns_lock {
                address = result as Address;
            }
        }
        Ok(address)
    }

    /// Points each thread's node pointer at a zeroed node. It is on the heap, since a lock may free it.
    fn fill_handles(&mut self, scenario: &Scenario) -> Result<(), Error> {
        let image = &mut self.instance.parts().1.image;
        for thread in 0..scenario.threads {
            for lock in 0..scenario.locks {
                let node =
                    image.perform(Op::Allocate { size: self.code.facts.handle_node_bytes }, 0);
                let node = node.map_err(|cause| Error::refused(format!("a node needs {cause}")))?;
                image.write(Span::word(layout::node(thread, lock)), node);
            }
        }
        Ok(())
    }

    fn call(&mut self, function: u32, arguments: &[u32]) -> Result<u64, Error> {
        self.instance.begin(function, arguments.iter().copied().map(u64::from));
        let problem = match self.instance.run() {
            Pause::At(Op::Return { value }) => return Ok(value),
            Pause::Trap(message) => format!(
                "the lock's set-up failed: {message}. It runs once, alone, and must return."
            ),
            _ => format!(
                "the lock's set-up had not ended after {} loop turns and calls. It runs once, alone, and must return.",
                limits::LOCAL_WORK
            ),
        };
        let sites: Vec<u32> = self.code.sites_of(self.instance.saved().1);
        let offsets =
            sites.iter().take(FRAMES_TO_LOCATE).map(|&site| self.code.sites[site as usize].offset);
        let mut known =
            offsets.filter(|&offset| dwarf::describe_offset(&self.code.original, offset).is_some());
        Err(refusal_at(&self.code.original, known.next().unwrap_or(0), &problem))
    }
}
