//! The calls that Lockgrade's machine offers to a lock written in Rust.
//!
//! Use `core::sync::atomic` for everything else. A panic fails the scenario with its message.
//!
//! Export the lock as `#[no_mangle] pub extern "C"` functions: `lock` and `unlock` for a mutex, or
//! `read_lock`, `read_unlock`, `write_lock` and `write_unlock`. `examples/` has one of each.
#![no_std]

#[cfg(not(target_arch = "wasm32"))]
compile_error!("build with --target wasm32-unknown-unknown");

mod calls;

pub use calls::*;

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    fail(format_args!("{info}"))
}
