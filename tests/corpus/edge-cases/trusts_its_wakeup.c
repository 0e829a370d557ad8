// Takes a return from the wait for a hand-over.
#include "lockgrade.h"

typedef struct { int guard, taken, issued, served, woken[MAX_THREADS], line[MAX_THREADS]; } lock_t;

void lock(lock_t *l) {
    int me = thread_id();
    while (TestAndSet(&l->guard, 1)) {}
    int must_wait = l->taken;
    l->taken = 1;
    if (must_wait) {
        l->woken[me] = 0;
        l->line[l->issued] = me;
        l->issued = (l->issued + 1) % 2;
    }
    l->guard = 0;
    if (must_wait) futex_wait(&l->woken[me], 0);
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (l->served == l->issued) {
        l->taken = 0;
    } else {
        int heir = l->line[l->served];
        l->served = (l->served + 1) % 2;
        l->woken[heir] = 1;
        futex_wake(&l->woken[heir], 1);
    }
    l->guard = 0;
}
