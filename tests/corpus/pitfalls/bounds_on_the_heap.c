// It allocates a byte for each thread, and uses an int for each.
#include <stdlib.h>

typedef struct {
    int taken;
    int *waiting;
} lock_t;

void init(lock_t *l, int threads) { l->waiting = calloc(threads, 1); }

void lock(lock_t *l) {
    l->waiting[thread_id()] = 1;
    while (TestAndSet(&l->taken, 1)) {}
}

void unlock(lock_t *l) { l->taken = 0; }
