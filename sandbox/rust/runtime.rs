//! The allocator and the panic handler, and the host's calls that only `std` needs.

use ::core::alloc::{GlobalAlloc, Layout};

#[link(wasm_import_module = "lockgrade")]
extern "C" {
    fn malloc(size: usize) -> *mut u8;
    fn free(block: *mut u8);
    pub fn order(orders: u32);
    pub fn spurious() -> u32;
    pub fn clock() -> u64;
    pub fn fail(message: *const u8) -> !;
}

struct Host;

// SAFETY: the host's blocks are distinct, and aligned to more than any type asks for.
unsafe impl GlobalAlloc for Host {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        malloc(layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        free(block)
    }
}

#[global_allocator]
static ALLOCATOR: Host = Host;

#[panic_handler]
fn on_panic(_: &::core::panic::PanicInfo) -> ! {
    super::std::process::fail(
        "panicked: an index was out of bounds, or an unwrap or the like failed\0",
    )
}
