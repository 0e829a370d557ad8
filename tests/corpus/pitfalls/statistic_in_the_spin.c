// Right. Every look at the lock is counted in shared memory.
#include <stdatomic.h>

typedef struct {
    atomic_int taken;
    atomic_long looks;
} lock_t;

void lock(lock_t *l) {
    do {
        while (l->taken) l->looks++;
    } while (atomic_exchange(&l->taken, 1));
}

void unlock(lock_t *l) { l->taken = 0; }
