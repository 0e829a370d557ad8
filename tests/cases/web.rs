//! What `ops::site` needs of `tests/it/web`.

#[allow(dead_code, reason = "`tests/it` uses the rest")]
#[path = "../it/web/client.rs"]
mod client;

pub use client::Client;

pub const PASSWORD: &str = "a made-up password";

/// A lock from `tests/corpus/locks`.
pub fn corpus(name: &str) -> Vec<u8> {
    crate::support::corpus::lock(name).files.remove(0).bytes
}
