// It hangs, but the statistic hides the cycle. That must not pass.
#include "lockgrade.h"

typedef struct { int busy; unsigned spins; } lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->busy, 1)) FetchAndAdd(&l->spins, 1);
}

void unlock(lock_t *l) { l->busy = 1; }
