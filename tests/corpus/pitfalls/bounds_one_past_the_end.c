// An array lock whose release forgets to wrap round, and stores atomically one past the end.
#include <stdatomic.h>

typedef struct {
    atomic_int open[4];
    atomic_int spare;
    atomic_uint next;
    unsigned slot;
} lock_t;

void init(lock_t *l) { l->open[0] = 1; }

void lock(lock_t *l) {
    unsigned slot = atomic_fetch_add(&l->next, 1) % 4;
    while (!atomic_load(&l->open[slot])) {}
    l->slot = slot;
}

void unlock(lock_t *l) {
    unsigned slot = l->slot;
    atomic_store(&l->open[slot], 0);
    atomic_store(&l->open[slot + 1], 1);
}
