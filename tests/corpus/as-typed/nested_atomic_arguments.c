// The relaxed load is an argument of the releasing store, and each keeps its own order.
#include <stdatomic.h>

typedef struct { atomic_uint next, serving; } ticket;

void ticket_acquire(ticket *t) {
    unsigned mine = atomic_fetch_add_explicit(&t->next, 1, memory_order_relaxed);
    while (atomic_load_explicit(&t->serving, memory_order_relaxed) != mine);
    atomic_thread_fence(memory_order_acquire);
}

void ticket_release(ticket *t) {
    atomic_store_explicit(&t->serving, atomic_load_explicit(&t->serving, memory_order_relaxed) + 1, memory_order_release);
}
