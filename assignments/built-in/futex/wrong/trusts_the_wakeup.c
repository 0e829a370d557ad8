// Takes a return from futex_wait to mean that the lock is its own.
#include "lockgrade.h"

enum { FREE, HELD, CONTENDED };

typedef struct {
    int state;
} lock_t;

void lock(lock_t *l) {
    if (CompareAndSwap(&l->state, FREE, HELD) == FREE) return;
    if (TestAndSet(&l->state, CONTENDED) != FREE) futex_wait(&l->state, CONTENDED);
}

void unlock(lock_t *l) {
    if (TestAndSet(&l->state, FREE) == CONTENDED) futex_wake(&l->state, 1);
}
