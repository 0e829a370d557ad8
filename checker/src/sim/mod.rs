//! A seeded, simulated machine that prices a lock: CPUs, time slices and cache lines.

mod results;

pub use results::*;
