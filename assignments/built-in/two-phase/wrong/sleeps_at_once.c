// Has no first phase.
#include "lockgrade.h"

enum { FREE, HELD, CONTENDED };

typedef struct {
    int state;
} lock_t;

void lock(lock_t *l) {
    if (CompareAndSwap(&l->state, FREE, HELD) == FREE) return;
    while (TestAndSet(&l->state, CONTENDED) != FREE) futex_wait(&l->state, CONTENDED);
}

void unlock(lock_t *l) {
    if (TestAndSet(&l->state, FREE) == CONTENDED) futex_wake(&l->state, 1);
}
