// The fence comes before the read that it should order.
#include <stdatomic.h>

typedef struct {
    atomic_int h;
} lock_t;

void lock(lock_t *l) {
    atomic_thread_fence(memory_order_seq_cst);
    while (atomic_exchange_explicit(&l->h, 1, memory_order_relaxed)) {
    }
}

void unlock(lock_t *l) { atomic_store_explicit(&l->h, 0, memory_order_relaxed); }
