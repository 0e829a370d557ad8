// A load cannot be acq_rel.
#include <stdatomic.h>
typedef struct {
    atomic_int held;
} lock_t;
void lock(lock_t *l) {
    while (atomic_exchange_explicit(&l->held, 1, memory_order_acquire)) {
        while (atomic_load_explicit(&l->held, memory_order_acq_rel)) {}
    }
}
void unlock(lock_t *l) { atomic_store_explicit(&l->held, 0, memory_order_release); }
