// A spin lock in C11.
// TODO: choose the memory orders.
#include "lockgrade.h"

#include <stdatomic.h>

typedef struct {
    atomic_int held;
} lock_t;

void lock(lock_t *l) {
    while (atomic_exchange_explicit(&l->held, 1, memory_order_relaxed)) {
        while (atomic_load_explicit(&l->held, memory_order_relaxed)) {}
    }
}

void unlock(lock_t *l) {
    atomic_store_explicit(&l->held, 0, memory_order_relaxed);
}
