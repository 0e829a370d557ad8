// Publishes nothing.
#include "lockgrade.h"

#include <stdatomic.h>

typedef struct {
    atomic_int held;
} lock_t;

void lock(lock_t *l) {
    while (atomic_exchange_explicit(&l->held, 1, memory_order_acquire)) {}
}

void unlock(lock_t *l) {
    atomic_store_explicit(&l->held, 0, memory_order_relaxed);
}
