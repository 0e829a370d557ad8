// Relaxed operations between fences.
#include <stdatomic.h>

void lock(atomic_int *held) {
    while (atomic_exchange_explicit(held, 1, memory_order_relaxed)) {}
    atomic_thread_fence(memory_order_acquire);
}

void unlock(atomic_int *held) {
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(held, 0, memory_order_relaxed);
}
