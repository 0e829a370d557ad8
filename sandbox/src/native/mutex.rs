//! The host's pthread mutex, to compare with.
#![expect(unsafe_code, reason = "the standard library's mutex is not pthread's")]

use std::cell::UnsafeCell;
use std::sync::Arc;

use wasmtime::{Engine, Func, FuncType, Store};

use super::driver::{Call, Driver};
use super::timed_run::Worker;

struct Mutex(UnsafeCell<libc::pthread_mutex_t>);

// SAFETY: a pthread mutex is made to be used by many threads, and only libc touches it.
unsafe impl Sync for Mutex {}

impl Mutex {
    fn lock(&self) {
        // SAFETY: it is initialised, and stays in place inside its `Arc`.
        unsafe { libc::pthread_mutex_lock(self.0.get()) };
    }

    fn unlock(&self) {
        // SAFETY: as for `lock`, which the driver has always just called on this thread.
        unsafe { libc::pthread_mutex_unlock(self.0.get()) };
    }
}

/// The mutex plays each of the lock's `sides`.
pub(super) fn workers(
    engine: &Engine,
    threads: u32,
    sides: usize,
) -> wasmtime::Result<Vec<Worker>> {
    let mutex = Arc::new(Mutex(UnsafeCell::new(libc::PTHREAD_MUTEX_INITIALIZER)));
    let call = Call { ty: FuncType::new(engine, [], []), parameters: &[] };
    let driver = Driver::new(engine, &vec![[call.clone(), call]; sides])?;
    let worker = |thread| {
        let mut store = Store::new(engine, ());
        let calls = [Mutex::lock, Mutex::unlock].map(|operation| {
            let mutex = Arc::clone(&mutex);
            Func::wrap(&mut store, move || operation(&mutex))
        });
        driver.worker(store, vec![calls; sides], (0, 0, thread, threads))
    };
    Ok((0..threads).map(worker).collect())
}
