//! The machine's calls. Rust that is handed in as source gets this file too.

use core::fmt::{self, Write};
use core::sync::atomic::AtomicU32;

/// The most threads in any scenario.
pub const MAX_THREADS: usize = 8;

mod host {
    use core::sync::atomic::AtomicU32;

    #[link(wasm_import_module = "lockgrade")]
    extern "C" {
        pub fn thread_id() -> usize;
        pub fn thread_count() -> usize;
        pub fn load_linked(word: &AtomicU32) -> u32;
        pub fn store_conditional(word: &AtomicU32, value: u32) -> u32;
        #[link_name = "yield"]
        pub fn yield_now();
        pub fn park();
        pub fn unpark(thread: usize);
        pub fn setpark();
        pub fn futex_wait(word: &AtomicU32, expected: u32) -> u32;
        pub fn futex_wake(word: &AtomicU32, count: u32) -> u32;
        pub fn interrupts_off();
        pub fn interrupts_on();
        pub fn interrupts_enabled() -> u32;
        pub fn sleep(queue: &AtomicU32, guard: Option<&AtomicU32>);
        pub fn wakeup(queue: &AtomicU32) -> u32;
        pub fn wakeup_all(queue: &AtomicU32) -> u32;
        pub fn get_priority(thread: usize) -> u32;
        pub fn set_priority(thread: usize, priority: u32);
        pub fn print(format: *const u8, arguments: *const *const u8);
        pub fn fail(message: *const u8) -> !;
    }
}

/// Defines safe wrappers. The host checks every address and thread number that it is given.
macro_rules! calls {
    ($($(#[$doc:meta])* fn $name:ident($($parameter:ident: $ty:ty),*) $(-> $result:ty)? = $body:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name($($parameter: $ty),*) $(-> $result)? {
            // SAFETY: the host touches no memory but the atomics that it is passed.
            unsafe { $body }
        }
    )*};
}

calls! {
    /// The caller's number, from 0.
    fn thread_id() -> usize = host::thread_id();
    /// The number of threads in this scenario.
    fn thread_count() -> usize = host::thread_count();
    /// Loads the word, and watches it for stores.
    fn load_linked(word: &AtomicU32) -> u32 = host::load_linked(word);
    /// Stores, and returns true, if nobody has stored to the word since [`load_linked`].
    fn store_conditional(word: &AtomicU32, value: u32) -> bool = host::store_conditional(word, value) != 0;
    /// Gives up the CPU.
    fn yield_now() = host::yield_now();
    /// Sleeps until [`unpark`].
    fn park() = host::park();
    /// Wakes a thread. It is lost on one that is awake, unless that has called [`setpark`].
    fn unpark(thread: usize) = host::unpark(thread);
    /// Says that the caller is about to [`park`].
    fn setpark() = host::setpark();
    /// Sleeps if the word holds `expected`. Returns whether it slept.
    fn futex_wait(word: &AtomicU32, expected: u32) -> bool = host::futex_wait(word, expected) == 0;
    /// Wakes up to `count` of the word's sleepers, and returns how many.
    fn futex_wake(word: &AtomicU32, count: u32) -> u32 = host::futex_wake(word, count);
    /// Stops preemption on the caller's CPU.
    fn disable_interrupts() = host::interrupts_off();
    /// Allows preemption on the caller's CPU again.
    fn enable_interrupts() = host::interrupts_on();
    /// Whether the caller can be preempted.
    fn interrupts_enabled() -> bool = host::interrupts_enabled() != 0;
    /// In one step, stores 0 to the guard and joins the queue. Returns without the guard.
    fn sleep_on(queue: &AtomicU32, guard: Option<&AtomicU32>) = host::sleep(queue, guard);
    /// Wakes the queue's longest sleeper, and returns how many it woke.
    fn wakeup(queue: &AtomicU32) -> u32 = host::wakeup(queue);
    /// Wakes all of the queue's sleepers, and returns how many.
    fn wakeup_all(queue: &AtomicU32) -> u32 = host::wakeup_all(queue);
    /// Thread t starts with t + 1, and higher is more urgent.
    fn get_priority(thread: usize) -> u32 = host::get_priority(thread);
    /// Changes any thread's priority.
    fn set_priority(thread: usize, priority: u32) = host::set_priority(thread, priority);
}

/// Shows a line in the trace: `print(format_args!("got ticket {mine}"))`.
pub fn print(text: fmt::Arguments) {
    let line = Line::new(text);
    // SAFETY: both strings end with a zero, and outlive the call.
    unsafe { host::print(b"%s\n\0".as_ptr(), &line.bytes.as_ptr()) }
}

/// Fails the scenario with this message.
pub fn fail(text: fmt::Arguments) -> ! {
    let line = Line::new(text);
    // SAFETY: the string ends with a zero.
    unsafe { host::fail(line.bytes.as_ptr()) }
}

/// As much of a text as fits before a final zero.
struct Line {
    bytes: [u8; 160],
    length: usize,
}

impl Line {
    fn new(text: fmt::Arguments) -> Self {
        let mut line = Self { bytes: [0; 160], length: 0 };
        // Writing to a line cannot fail.
        let _ = line.write_fmt(text);
        line
    }
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes().take(self.bytes.len() - 1 - self.length) {
            self.bytes[self.length] = byte;
            self.length += 1;
        }
        Ok(())
    }
}
