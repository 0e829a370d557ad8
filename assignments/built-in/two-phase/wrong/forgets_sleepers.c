// A woken thread marks the lock as uncontended, though another may still sleep.
#include "lockgrade.h"

#define SPINS 100

enum { FREE, HELD, CONTENDED };

typedef struct {
    int state;
} lock_t;

void lock(lock_t *l) {
    for (int spin = 0; spin < SPINS; spin++) {
        if (l->state == FREE && CompareAndSwap(&l->state, FREE, HELD) == FREE) return;
    }
    while (TestAndSet(&l->state, CONTENDED) != FREE) {
        futex_wait(&l->state, CONTENDED);
        if (CompareAndSwap(&l->state, FREE, HELD) == FREE) return;
    }
}

void unlock(lock_t *l) {
    if (TestAndSet(&l->state, FREE) == CONTENDED) futex_wake(&l->state, 1);
}
