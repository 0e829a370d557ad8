// Every thousandth release is relaxed.
#include <stdatomic.h>

typedef struct {
    atomic_int taken;
    unsigned releases;
} lock_t;

void lock(lock_t *l) {
    while (atomic_exchange_explicit(&l->taken, 1, memory_order_acquire)) {}
}

void unlock(lock_t *l) {
    if (++l->releases % 1000 == 0) atomic_store_explicit(&l->taken, 0, memory_order_relaxed);
    else atomic_store_explicit(&l->taken, 0, memory_order_release);
}
