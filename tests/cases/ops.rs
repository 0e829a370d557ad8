//! The helpers of `tests/it/ops` that run a real server, under the names that they have there.
#![allow(dead_code, reason = "`tests/it` uses the rest")]

#[path = "../it/ops/faults/no_room.rs"]
pub mod no_room;
#[path = "../it/ops/process.rs"]
pub mod process;
#[path = "../it/ops/site.rs"]
pub mod site;
