//! The same three locks, written for loom.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicUsize, fence};
use loom::sync::{Condvar, Mutex};
use loom::thread::yield_now;

trait Lock: 'static {
    fn new(threads: usize) -> Self;
    fn lock(&self, me: usize);
    fn unlock(&self, me: usize);
}

/// Panics if loom finds a failure or gives up.
pub fn explore(model: &str, threads: usize, rounds: usize) {
    match model {
        "mcs" => run::<Mcs>(threads, rounds),
        "bakery" => run::<Bakery>(threads, rounds),
        _ => run::<Futex>(threads, rounds),
    }
}

fn run<L: Lock>(threads: usize, rounds: usize) {
    loom::model(move || {
        let shared = Arc::new((L::new(threads), UnsafeCell::new(())));
        let work = move |shared: Arc<(L, UnsafeCell<()>)>, me| {
            for _ in 0..rounds {
                shared.0.lock(me);
                // loom fails the run unless this access is ordered after the last.
                shared.1.with_mut(|_| ());
                shared.0.unlock(me);
            }
        };
        for me in 1..threads {
            let shared = Arc::clone(&shared);
            loom::thread::spawn(move || work(shared, me));
        }
        work(shared, 0);
    });
}

fn zeros(count: usize) -> Vec<AtomicUsize> {
    (0..count).map(|_| AtomicUsize::new(0)).collect()
}

fn spin_while(condition: impl Fn() -> bool) {
    while condition() {
        yield_now();
    }
}

/// Nodes are numbered from 1, so that 0 is none.
struct Mcs {
    last: AtomicUsize,
    behind: Vec<AtomicUsize>,
    blocked: Vec<AtomicUsize>,
}

impl Lock for Mcs {
    fn new(threads: usize) -> Self {
        Self { last: AtomicUsize::new(0), behind: zeros(threads + 1), blocked: zeros(threads + 1) }
    }

    fn lock(&self, me: usize) {
        self.behind[me + 1].store(0, SeqCst);
        let ahead = self.last.swap(me + 1, SeqCst);
        if ahead != 0 {
            self.blocked[me + 1].store(1, SeqCst);
            self.behind[ahead].store(me + 1, SeqCst);
            spin_while(|| self.blocked[me + 1].load(SeqCst) != 0);
        }
    }

    fn unlock(&self, me: usize) {
        if self.last.compare_exchange(me + 1, 0, SeqCst, SeqCst).is_err() {
            spin_while(|| self.behind[me + 1].load(SeqCst) == 0);
            self.blocked[self.behind[me + 1].load(SeqCst)].store(0, SeqCst);
        }
    }
}

struct Bakery {
    picking: Vec<AtomicUsize>,
    label: Vec<AtomicUsize>,
}

impl Lock for Bakery {
    fn new(threads: usize) -> Self {
        Self { picking: zeros(threads), label: zeros(threads) }
    }

    /// loom orders a store before a later load only if a fence lies between them.
    fn lock(&self, me: usize) {
        self.picking[me].store(1, SeqCst);
        fence(SeqCst);
        let mine = 1 + self.label.iter().map(|label| label.load(SeqCst)).max().unwrap_or(0);
        self.label[me].store(mine, SeqCst);
        self.picking[me].store(0, SeqCst);
        fence(SeqCst);
        for other in 0..self.label.len() {
            spin_while(|| self.picking[other].load(SeqCst) != 0);
            spin_while(|| {
                let theirs = self.label[other].load(SeqCst);
                theirs != 0 && (theirs, other) < (mine, me)
            });
        }
    }

    fn unlock(&self, me: usize) {
        self.label[me].store(0, SeqCst);
    }
}

/// loom has no futex, so a mutex and a condition variable play the kernel.
struct Futex {
    state: AtomicUsize,
    kernel: Mutex<()>,
    sleepers: Condvar,
}

impl Lock for Futex {
    fn new(_: usize) -> Self {
        Self { state: AtomicUsize::new(0), kernel: Mutex::new(()), sleepers: Condvar::new() }
    }

    fn lock(&self, _: usize) {
        if self.state.compare_exchange(0, 1, SeqCst, SeqCst).is_ok() {
            return;
        }
        while self.state.swap(2, SeqCst) != 0 {
            let kernel = self.kernel.lock().expect("no thread panics in the kernel");
            if self.state.load(SeqCst) == 2 {
                drop(self.sleepers.wait(kernel));
            }
        }
    }

    fn unlock(&self, _: usize) {
        if self.state.swap(0, SeqCst) == 2 {
            let _kernel = self.kernel.lock();
            self.sleepers.notify_one();
        }
    }
}
