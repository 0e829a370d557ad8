// The weakest orders that will do. Readers are not ordered among themselves.
#include <stdatomic.h>

struct rwlock { atomic_int users; };

void read_acquire(struct rwlock *l) {
    for (;;) {
        int seen = atomic_load_explicit(&l->users, memory_order_relaxed);
        if (seen >= 0 && atomic_compare_exchange_strong_explicit(&l->users, &seen, seen + 1, memory_order_acquire, memory_order_relaxed)) return;
    }
}

void read_release(struct rwlock *l) { atomic_fetch_sub_explicit(&l->users, 1, memory_order_release); }

void write_acquire(struct rwlock *l) {
    int nobody = 0;
    while (!atomic_compare_exchange_strong_explicit(&l->users, &nobody, -1, memory_order_acquire, memory_order_relaxed)) nobody = 0;
}

void write_release(struct rwlock *l) { atomic_store_explicit(&l->users, 0, memory_order_release); }
