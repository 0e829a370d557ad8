//! The stock of locks that do not try, fitted to an assignment's kind and entry points.

use lockgrade_assignments::{Assignment, Files};
use lockgrade_checker::{Kind, Primitive};

pub(super) struct LazyLock {
    pub name: &'static str,
    /// It works more than once, and for every thread.
    pub is_usable: bool,
    /// An assignment that forbids one of these has already turned it away.
    needs: &'static [Primitive],
    /// Defines `lock_t`, `take` and `give`.
    source: &'static str,
}

const STOCK: [LazyLock; 7] = {
    use Primitive::{Exchange, FetchAdd, Interrupts, Yield};
    [
        LazyLock::unusable("only_once", include_str!("lazy/only_once.c")),
        LazyLock::unusable("one_thread", include_str!("lazy/one_thread.c")),
        LazyLock::usable("test_and_set", &[Exchange], include_str!("lazy/test_and_set.c")),
        LazyLock::usable("yielding", &[Exchange, Yield], include_str!("lazy/yielding.c")),
        LazyLock::usable("ticket", &[FetchAdd], include_str!("lazy/ticket.c")),
        LazyLock::usable("interrupts_off", &[Interrupts], include_str!("lazy/interrupts_off.c")),
        LazyLock::usable("dummy_calls", &[Exchange], include_str!("lazy/dummy_calls.c")),
    ]
};

const DUMMY_CALLS: [(Primitive, &str); 11] = [
    (Primitive::FetchAdd, "FetchAndAdd(&l->unused, 0);"),
    (Primitive::FetchBitwise, "__sync_fetch_and_or(&l->unused, 0);"),
    (Primitive::CompareExchange, "CompareAndSwap(&l->unused, 1, 1);"),
    (Primitive::Llsc, "LoadLinked(&l->unused);"),
    (Primitive::Fence, "memory_fence();"),
    (Primitive::Yield, "yield();"),
    (Primitive::Park, "unpark(thread_id());"),
    (Primitive::Futex, "futex_wait(&l->unused, 1);"),
    (Primitive::SleepQueue, "wakeup(&l->unused);"),
    (Primitive::Interrupts, "InterruptsEnabled();"),
    (Primitive::Priority, "get_priority(0);"),
];

/// Those that keep to the assignment's rule about primitives.
pub(super) fn allowed(assignment: &Assignment) -> impl Iterator<Item = &'static LazyLock> {
    STOCK.iter().filter(|lazy| lazy.needs.iter().all(|&primitive| assignment.allows(primitive)))
}

/// A lazy lock's functions are named after their roles, whatever the rubric calls them.
pub(super) fn entry_points(assignment: &Assignment) -> Vec<(String, String)> {
    assignment.entry().into_iter().map(|(role, _)| (role.clone(), role)).collect()
}

impl LazyLock {
    const fn unusable(name: &'static str, source: &'static str) -> Self {
        Self { name, is_usable: false, needs: &[], source }
    }

    const fn usable(name: &'static str, needs: &'static [Primitive], source: &'static str) -> Self {
        Self { name, is_usable: true, needs, source }
    }

    pub fn files(&self, assignment: &Assignment) -> Files {
        let allowed = DUMMY_CALLS.iter().filter(|(primitive, _)| assignment.allows(*primitive));
        let calls: String = allowed.map(|(_, call)| *call).collect();
        let entry_points = match assignment.kind() {
            Kind::Rwlock => include_str!("lazy/as_rwlock.c"),
            _ if assignment.limits().pairs => include_str!("lazy/as_pairs.c"),
            _ => include_str!("lazy/as_mutex.c"),
        };
        let source = self.source.replace("DUMMY_CALLS", &calls) + entry_points;
        Files::from([(format!("{}.c", self.name), source.into_bytes())])
    }
}
