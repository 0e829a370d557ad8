// C11 has no store with acq_rel.
#include <stdatomic.h>

void lock(atomic_int *l) {
    while (atomic_exchange_explicit(l, 1, memory_order_acquire)) {}
}

void unlock(atomic_int *l) { atomic_store_explicit(l, 0, memory_order_acq_rel); }
