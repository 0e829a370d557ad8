//! Finds the named objects behind the addresses of one trace.

use lockgrade_checker::layout::{self, Region};
use lockgrade_checker::{
    Address, Entry, Event, Guest, Op, Performed, Site, Span, Step, Thread, Trace,
};
use rustc_hash::FxHashSet;

use super::DebugInfo;
use super::object::{Access, Object};
use crate::dwarf::{EntryId, Global, Part, Want};
use crate::entry::Parameter;
use crate::runtime::WasmGuest;

/// How many pointers in a row are followed into the heap.
const LONGEST_POINTER_CHAIN: usize = 8;
/// The innermost frames of a call stack whose variables get names.
const MOST_FRAMES: usize = 16;
/// The most objects of each of the kinds that a hostile module could multiply.
const MOST_OBJECTS: usize = 4096;

pub(super) struct AddressNames<'a> {
    info: &'a DebugInfo,
    guest: &'a WasmGuest,
    /// Where several cover an address, the first one names it.
    objects: Vec<Object>,
    heap_blocks: usize,
}

impl<'a> AddressNames<'a> {
    pub fn new(info: &'a DebugInfo, guest: &'a WasmGuest, trace: &Trace) -> Self {
        let mut names = Self { info, guest, objects: Vec::new(), heap_blocks: 0 };
        let scenario = trace.schedule.scenario;
        for &Global { id, address, .. } in info.tables.globals.iter().take(MOST_OBJECTS) {
            names.add_variable(id, address, None);
        }
        for lock in 0..scenario.locks {
            names.add_lock(lock, scenario.locks);
        }
        for thread in 0..scenario.threads {
            for lock in 0..scenario.locks {
                names.add_node(thread, lock, scenario.locks);
            }
            for &(id, offset) in info.tables.thread_locals.iter().take(MOST_OBJECTS / 8) {
                names.add_variable(
                    id,
                    layout::stack_top(thread).saturating_add(offset),
                    Some(thread),
                );
            }
        }
        names.add_stacks(trace);
        names.add_heap(trace);
        names
    }

    pub fn part(&self, address: Address, want: Want) -> Option<Part> {
        Some(self.object(address)?.part(&self.info.tables.types, address, want))
    }

    fn object(&self, address: Address) -> Option<&Object> {
        self.objects.iter().find(|object| object.memory.contains(&address))
    }

    fn add_variable(&mut self, id: EntryId, start: Address, owner: Option<Thread>) -> Option<()> {
        // Such names are our macros' temporaries, and the compiler's.
        let (name, ty) =
            self.info.tables.declared(id).filter(|(name, _)| !name.starts_with("__"))?;
        self.objects.push(Object {
            memory: start..start.checked_add(self.info.tables.types.size(ty)?)?,
            name: owner.map_or_else(|| name.clone(), |thread| format!("T{thread}:{name}")),
            access: Access::Variable,
            ty: Some(ty),
        });
        Some(())
    }

    fn add_lock(&mut self, lock: u8, locks: u8) {
        let Some(start) = self.guest.lock_address(lock) else { return };
        let mut object = self.passed_object(Parameter::Lock, "lock", start);
        // Set-up may have made the lock itself, among other things.
        if start != layout::lock(lock) {
            let size = object.ty.and_then(|ty| self.info.tables.types.size(ty));
            object.memory.end = start.saturating_add(size.unwrap_or(4));
        }
        if locks > 1 {
            object.name = format!("lock{lock}");
            if object.access == Access::This {
                object.access = Access::Pointer;
            }
        }
        self.objects.push(object);
    }

    fn add_node(&mut self, thread: Thread, lock: u8, locks: u8) {
        let mut object = self.passed_object(Parameter::Node, "node", layout::node(thread, lock));
        let which = if locks > 1 { lock.to_string() } else { String::new() };
        object.name = format!("T{thread}:{}{which}", object.name);
        self.objects.push(object);
    }

    /// An object of ours, named and typed after the parameter that receives it.
    fn passed_object(&self, role: Parameter, fallback: &str, start: Address) -> Object {
        let info = self.info;
        let calls = info.binding.operations.iter().filter(|(entry, _)| *entry != Entry::Try);
        let declared = calls.map(|(_, point)| point).chain(&info.binding.setup);
        let declared = declared.filter_map(|entry| {
            let position = entry.parameters.iter().position(|&parameter| parameter == role)?;
            let function = info.function_at(info.functions.body_start(entry.function)?)?;
            let (name, ty) = info.tables.declared(*function.parameters.get(position)?)?;
            let access = match name.as_str() {
                _ if function.is_rust => Access::Reference,
                "this" => Access::This,
                _ => Access::Pointer,
            };
            Some((name, access, info.tables.types.pointee(ty)))
        });
        let (name, access, ty) = declared.min_by_key(|(_, _, ty)| ty.is_none()).unwrap_or((
            fallback.into(),
            Access::Pointer,
            None,
        ));
        Object { memory: start..start.saturating_add(layout::OBJECT_SIZE), name, access, ty }
    }

    /// Calls reuse a stack's addresses, so the frames that were live when an address was in use
    /// come first. The others name what a dangling pointer used to point to.
    fn add_stacks(&mut self, trace: &Trace) {
        let mut in_use = Vec::new();
        let mut others = Vec::new();
        for step in &trace.steps {
            if let [.., Event::ReadUnset(_), Event::Trapped { site, .. }] = step.events[..] {
                in_use.push((step.action.thread, site));
            }
            let Some(performed) = performed(step) else { continue };
            others.push((step.action.thread, performed.site));
            for address in addresses(performed) {
                let Region::Stack { thread } = layout::region(address) else { continue };
                if thread == step.action.thread {
                    in_use.push((thread, performed.site));
                } else if let Some(view) = step.threads.get(usize::from(thread)) {
                    in_use.push((thread, view.pending.site));
                }
            }
        }
        if in_use.is_empty() {
            return;
        }
        let most = self.objects.len() + MOST_OBJECTS;
        let mut seen = FxHashSet::default();
        for (thread, site) in in_use.into_iter().chain(others) {
            if self.objects.len() < most && seen.insert((thread, site)) {
                self.add_frames(thread, site);
            }
        }
    }

    fn add_frames(&mut self, thread: Thread, site: Site) {
        let info = self.info;
        let guest = self.guest;
        for (index, frame) in guest.frames(site).into_iter().enumerate().take(MOST_FRAMES) {
            // The frames of our headers hold nothing that the student would recognise.
            if info.location_at(frame.offset).is_none() {
                continue;
            }
            let Some(function) = info.function_at(frame.offset) else { continue };
            let base = function.frame_local;
            let base =
                base.and_then(|local| guest.stack_pointer_in_local(site, index, local, thread));
            for &(id, offset) in &function.locals {
                let offset = i32::try_from(offset).ok();
                if let Some(address) = base.zip(offset).and_then(|(b, o)| b.checked_add_signed(o)) {
                    self.add_variable(id, address, Some(thread));
                }
            }
        }
    }

    /// A block has the type of the pointers that lead to it, or else of a pointer that could
    /// have received it from the allocator.
    fn add_heap(&mut self, trace: &Trace) {
        let operations: Vec<&Performed> = trace.steps.iter().filter_map(performed).collect();
        let written: FxHashSet<Span> =
            operations.iter().filter(|p| p.wrote.is_some()).filter_map(|p| p.op.span()).collect();
        let initial = trace.spans.iter().copied().zip(trace.initial_values.iter().copied());
        let seen =
            operations.iter().filter_map(|p| Some((p.op.span()?, p.wrote.unwrap_or(p.answer))));
        let pointers: Vec<(Span, Address)> = initial
            .chain(seen)
            .filter_map(|(span, value)| Some((span, block_start(Address::try_from(value).ok()?)?)))
            .collect();
        for _ in 0..LONGEST_POINTER_CHAIN {
            for &(span, block) in &pointers {
                self.follow(span, block, !written.contains(&span));
            }
        }
        for performed in operations {
            let ty = match performed.op {
                Op::Allocate { size } => self.receiving_type(performed.site, size),
                _ => None,
            };
            for block in addresses(performed).filter_map(block_start) {
                self.add_block(block, ty);
            }
        }
    }

    fn follow(&mut self, pointer: Span, block: Address, fixed: bool) -> Option<()> {
        if self.object(block).is_some() {
            return None;
        }
        let types = &self.info.tables.types;
        let part = self.part(pointer.address, Want::Scalar(pointer.width.into()))?;
        let ty = types.pointee(part.ty?)?;
        if !fixed {
            return self.add_block(block, Some(ty));
        }
        // A pointer that set-up left, and that never changes, is the block's natural name.
        let size = self.guest.initial_block(block);

        let many = types.size(ty)?.saturating_mul(2) <= size && !types.is_open_ended(ty);
        let access =
            if many || !types.is_own_record(ty) { Access::Elements } else { Access::Pointer };
        let name = match part.path.rsplit_once(".__") {
            // The pointer inside a `std::vector`.
            Some((container, member)) if !member.contains(['.', '[', '-']) => container.into(),
            _ if part.path.starts_with('*') => format!("({})", part.path),
            _ => part.path,
        };
        self.objects.push(Object { memory: block_memory(block), name, access, ty: Some(ty) });
        Some(())
    }

    fn add_block(&mut self, block: Address, ty: Option<EntryId>) -> Option<()> {
        if self.object(block).is_some() || self.heap_blocks == MOST_OBJECTS {
            return None;
        }
        self.heap_blocks += 1;
        let kind = ty.and_then(|ty| self.info.tables.types.name(ty)).unwrap_or("block".into());
        let name = format!("{kind}#{}", self.heap_blocks);
        self.objects.push(Object {
            memory: block_memory(block),
            name,
            access: Access::Variable,
            ty,
        });
        Some(())
    }

    /// The type of that size to which a variable of the allocating code can point.
    fn receiving_type(&self, site: Site, size: u32) -> Option<EntryId> {
        let tables = &self.info.tables;
        let frames = self.guest.frames(site).into_iter().take(MOST_FRAMES);
        frames
            .filter_map(|frame| self.info.function_at(frame.offset))
            .flat_map(|function| {
                function.locals.iter().filter(|(id, _)| !function.parameters.contains(id))
            })
            .filter_map(|&(id, _)| tables.types.pointee(tables.declared(id)?.1))
            .find(|&ty| tables.types.size(ty) == Some(size))
    }
}

pub(super) fn performed(step: &Step) -> Option<&Performed> {
    step.events.iter().find_map(|event| match event {
        Event::Performed(performed) => Some(performed),
        _ => None,
    })
}

/// Everything in an operation that may be an address.
fn addresses(performed: &Performed) -> impl Iterator<Item = Address> {
    let named = match performed.op {
        Op::FutexWake { address, .. } | Op::Free { address } => Some(address),
        Op::Sleep { queue, .. } | Op::Wakeup { queue, .. } => Some(queue),
        _ => None,
    };
    let values = performed.wrote.into_iter().chain([performed.answer]);
    let values = values.filter_map(|value| Address::try_from(value).ok());
    performed.op.span().map(|span| span.address).into_iter().chain(named).chain(values)
}

fn block_start(address: Address) -> Option<Address> {
    match layout::region(address) {
        Region::Heap { offset, .. } => Some(address - offset),
        _ => None,
    }
}

fn block_memory(start: Address) -> std::ops::Range<Address> {
    match layout::region(start) {
        Region::Heap { arena, .. } => start..start + layout::block_size(arena),
        _ => start..start,
    }
}
