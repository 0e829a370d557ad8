//! The `lockgrade` imports, on real threads.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use lockgrade_checker::CLOCK_START;
use wasmtime::{
    Func, FuncType, Result, SharedMemory, Store, Val, ValType, WaitResult, bail, format_err,
};

use super::sleepers::Sleepers;
use crate::rewrite::BOUNDS_HANDLER;
use crate::runtime::Conventions;

pub(super) const PAGE: u32 = 1 << 16;
const MESSAGE_BYTES: usize = 200;

/// What all threads share.
pub(super) struct Host {
    pub memory: SharedMemory,
    conventions: Conventions,
    sleepers: Sleepers,
    /// The operating system does not hear of them.
    priorities: Vec<AtomicU32>,
    heap: Mutex<Heap>,
    start: Instant,
}

/// Every block is whole pages, as on the checked machine.
struct Heap {
    untouched: Range<u32>,
    freed: Vec<u32>,
}

/// One thread's view of the host.
pub(super) struct Thread {
    host: Arc<Host>,
    number: u32,
    /// The address and the value of its last load-linked.
    link: Mutex<Option<(u32, u64)>>,
    interrupts_off: AtomicBool,
    wakes_all: AtomicBool,
    random: Mutex<fastrand::Rng>,
}

type Import = fn(&Thread, u32, u32) -> Result<u32>;

/// An integer of either width, as a value of this type.
pub(super) fn number(ty: &ValType, bits: u64) -> Val {
    if ty.is_i64() { Val::I64(bits.cast_signed()) } else { Val::I32(bits as i32) }
}

pub(super) fn bits(value: &Val) -> u64 {
    let narrow = value.i32().map(|value| value.cast_unsigned().into());
    narrow.or(value.i64().map(i64::cast_unsigned)).unwrap_or(0)
}

impl Host {
    pub(super) fn new(
        memory: SharedMemory,
        conventions: Conventions,
        threads: u32,
        heap: Range<u32>,
    ) -> Self {
        Self {
            memory,
            conventions,
            sleepers: Sleepers::new(threads as usize),
            priorities: (1..=threads).map(AtomicU32::new).collect(),
            heap: Mutex::new(Heap { untouched: heap, freed: Vec::new() }),
            start: Instant::now(),
        }
    }

    /// A pointer to a `T` that is in bounds and aligned.
    fn place<T>(&self, address: u32) -> Result<*mut T> {
        let start = address as usize;
        let bytes = self.memory.data().get(start..start + size_of::<T>());
        match bytes.filter(|_| start.is_multiple_of(size_of::<T>())) {
            Some(bytes) => Ok(bytes.as_ptr().cast::<T>().cast_mut()),
            None => bail!("{address:#x} is not the address of a word"),
        }
    }

    #[expect(unsafe_code, reason = "wasmtime offers a shared memory only as unsafe cells")]
    fn word(&self, address: u32) -> Result<&AtomicU32> {
        // SAFETY: the place is in bounds and aligned, a shared memory never moves or shrinks, and
        // the host touches it only through atomics.
        Ok(unsafe { AtomicU32::from_ptr(self.place(address)?) })
    }

    #[expect(unsafe_code, reason = "wasmtime offers a shared memory only as unsafe cells")]
    fn double_word(&self, address: u32) -> Result<&AtomicU64> {
        // SAFETY: as for a word.
        Ok(unsafe { AtomicU64::from_ptr(self.place(address)?) })
    }

    pub(super) fn point_at_new_block(&self, pointer: u32, size: u32) -> Result<()> {
        self.word(pointer)?.store(self.allocate(size)?, Relaxed);
        Ok(())
    }

    fn byte(&self, address: u32) -> Result<u8> {
        Ok(self.word(address & !3)?.load(Relaxed).to_le_bytes()[address as usize % 4])
    }

    /// `to` is aligned, and nobody else uses it yet.
    pub(super) fn copy(&self, from: Range<u32>, to: u32) -> Result<()> {
        for (offset, address) in (0..).zip(from) {
            let byte = u32::from(self.byte(address)?) << (offset % 4 * 8);
            self.word(to + (offset & !3))?.fetch_or(byte, Relaxed);
        }
        Ok(())
    }

    fn allocate(&self, size: u32) -> Result<u32> {
        let mut heap = self.heap.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(block) = heap.freed.pop_if(|_| size <= PAGE) {
            drop(heap);
            for offset in (0..size).step_by(4) {
                self.word(block + offset)?.store(0, Relaxed);
            }
            return Ok(block);
        }
        let block = heap.untouched.start;
        let end =
            size.max(1).checked_next_multiple_of(PAGE).and_then(|size| block.checked_add(size));
        heap.untouched.start = end.filter(|end| *end <= heap.untouched.end).ok_or_else(|| {
            format_err!("the heap is full: the lock allocates more than it frees")
        })?;
        Ok(block)
    }

    fn free(&self, block: u32) -> Result<u32> {
        let mut heap = self.heap.lock().unwrap_or_else(PoisonError::into_inner);
        if block != 0 {
            if !block.is_multiple_of(PAGE)
                || block >= heap.untouched.start
                || heap.freed.contains(&block)
            {
                bail!("free() was given {block:#x}, which is not an allocated block");
            }
            heap.freed.push(block);
        }
        Ok(0)
    }

    fn thread(&self, number: u32) -> Result<usize> {
        let exists = (number as usize) < self.priorities.len();
        exists
            .then_some(number as usize)
            .ok_or_else(|| format_err!("there is no thread {}", number as i32))
    }

    fn text(&self, address: u32) -> String {
        let bytes =
            (address..=u32::MAX).map_while(|at| self.byte(at).ok().filter(|byte| *byte != 0));
        String::from_utf8_lossy(&bytes.take(MESSAGE_BYTES).collect::<Vec<_>>()).into_owned()
    }
}

impl Thread {
    pub(super) fn new(host: &Arc<Host>, number: u32) -> Arc<Self> {
        let (link, interrupts_off, wakes_all) = Default::default();
        let random = Mutex::new(fastrand::Rng::with_seed(number.into()));
        Arc::new(Self { host: Arc::clone(host), number, link, interrupts_off, wakes_all, random })
    }

    fn draw(&self) -> u32 {
        self.random.lock().unwrap_or_else(PoisonError::into_inner).u32(..1 << 31)
    }

    /// The host function for an import. An unknown one is never reached, or was refused earlier.
    pub(super) fn import(
        self: &Arc<Self>,
        store: &mut Store<()>,
        name: &str,
        ty: FuncType,
    ) -> Func {
        let thread = Arc::clone(self);
        let serve = by_name(name);
        // Typed functions are several times faster to call, and these are in the hot loop.
        let all_words = ty.params().chain(ty.results()).all(|one| one.is_i32());
        let shape = (all_words, ty.params().len(), ty.results().len());
        match shape {
            (false, 0, 1) if name == "clock" && ty.results().all(|one| one.is_i64()) => {
                Func::wrap(store, move || {
                    CLOCK_START + thread.host.start.elapsed().as_nanos() as u64
                })
            }
            (true, 0, 1) => Func::wrap(store, move || serve(&thread, 0, 0)),
            (true, 1, 0) => Func::wrap(store, move |a| serve(&thread, a, 0).map(drop)),
            (true, 1, 1) => Func::wrap(store, move |a| serve(&thread, a, 0)),
            (true, 2, 1) => Func::wrap(store, move |a, b| serve(&thread, a, b)),
            _ => {
                let name = name.to_owned();
                let result = ty.results().next().unwrap_or(ValType::I32);
                Func::new(store, ty, move |_, arguments, results| {
                    let [first, second] = [0, 1].map(|at| arguments.get(at).map_or(0, bits));
                    let answer = match name.as_str() {
                        "load_linked64" => thread.load_linked64(first as u32)?,
                        "store_conditional64" => {
                            thread.store_conditional64(first as u32, second)?
                        }
                        _ => serve(&thread, first as u32, second as u32)?.into(),
                    };
                    results.fill(number(&result, answer));
                    Ok(())
                })
            }
        }
    }

    fn load_linked64(&self, address: u32) -> Result<u64> {
        let value = self.host.double_word(address)?.load(SeqCst);
        self.relink(Some((address, value)));
        Ok(value)
    }

    fn store_conditional64(&self, address: u32, value: u64) -> Result<u64> {
        let word = self.host.double_word(address)?;
        let swaps = |old| word.compare_exchange(old, value, SeqCst, SeqCst).is_ok();
        Ok(self.unlink(address).is_some_and(swaps).into())
    }

    /// The value that the last load-linked saw, if that was at this address.
    fn unlink(&self, address: u32) -> Option<u64> {
        self.relink(None).filter(|(linked, _)| *linked == address).map(|(_, value)| value)
    }

    fn relink(&self, link: Option<(u32, u64)>) -> Option<(u32, u64)> {
        std::mem::replace(&mut self.link.lock().unwrap_or_else(PoisonError::into_inner), link)
    }
}

fn by_name(name: &str) -> Import {
    fn done<T>(_: T) -> Result<u32> {
        Ok(0)
    }
    match name {
        "thread_id" => |t, _, _| Ok(t.number),
        "thread_count" => |t, _, _| Ok(t.host.priorities.len() as u32),
        "order" | "spurious" | "print" => |_, _, _| Ok(0),
        "try_succeeded" => {
            |t, result, _| Ok((t.host.conventions.try_success == Some(result)).into())
        }
        "fail" | "fail_formatted" => |t, message, _| bail!("{}", t.host.text(message)),
        "random" => |t, _, _| Ok(t.draw()),
        // wasm's futexes have no keys, so a wake for some of the sleepers wakes them all.
        "futex_bitset" => {
            |t, bitset, _| done(t.wakes_all.swap(bitset != 0 && bitset != u32::MAX, Relaxed))
        }
        "futex_operation" | "futex_timeout" => |_, _, _| Ok(0),
        BOUNDS_HANDLER => |_, _, _| bail!("an index is outside its array"),
        "malloc" | "malloc_unset" => |t, size, _| t.host.allocate(size),
        "free" => |t, block, _| t.host.free(block),
        "load_linked" => |t, address, _| {
            let value = t.host.word(address)?.load(SeqCst);
            t.relink(Some((address, value.into())));
            Ok(value)
        },
        // A compare-and-swap, so it misses a store that puts the old value back.
        "store_conditional" => |t, address, value| {
            let word = t.host.word(address)?;
            let swaps = |old| word.compare_exchange(old as u32, value, SeqCst, SeqCst).is_ok();
            Ok(t.unlink(address).is_some_and(swaps).into())
        },
        "yield" => |_, _, _| {
            std::thread::yield_now();
            Ok(0)
        },
        "futex_wait" => |t, address, expected| {
            let result = t.host.memory.atomic_wait32(address.into(), expected, None)?;
            Ok((result == WaitResult::Mismatch).into())
        },
        "futex_wake" => |t, address, count| {
            let count = if t.wakes_all.swap(false, Relaxed) { u32::MAX } else { count };
            Ok(t.host.memory.atomic_notify(address.into(), count)?)
        },
        "interrupts_off" => |t, _, _| done(t.interrupts_off.swap(true, Relaxed)),
        "interrupts_on" => |t, _, _| done(t.interrupts_off.swap(false, Relaxed)),
        "interrupts_enabled" => |t, _, _| Ok((!t.interrupts_off.load(Relaxed)).into()),
        "get_priority" => |t, id, _| Ok(t.host.priorities[t.host.thread(id)?].load(Relaxed)),
        "set_priority" => |t, id, to| done(t.host.priorities[t.host.thread(id)?].swap(to, Relaxed)),
        "wakeup" => |t, queue, _| Ok(t.host.sleepers.wake(queue, 1)),
        "wakeup_all" => |t, queue, _| Ok(t.host.sleepers.wake(queue, usize::MAX)),
        "park" => |t, _, _| {
            t.host.sleepers.park(t.number as usize);
            Ok(0)
        },
        "setpark" => |t, _, _| {
            t.host.sleepers.set_park(t.number as usize);
            Ok(0)
        },
        "unpark" => |t, id, _| {
            t.host.sleepers.unpark(t.host.thread(id.wrapping_sub(t.host.conventions.first_id))?);
            Ok(0)
        },
        "sleep" => |t, queue, guard| {
            let guard = (guard != 0).then(|| t.host.word(guard)).transpose()?;
            let release = || guard.into_iter().for_each(|guard| guard.store(0, SeqCst));
            t.host.sleepers.sleep(t.number as usize, queue, release);
            Ok(0)
        },
        _ => |_, _, _| bail!("the lock called an import that the host does not have"),
    }
}
