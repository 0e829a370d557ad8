// Hands the lock to the oldest sleeper, and frees it only if there is none.
#include "lockgrade.h"

typedef struct {
    int guard;
    int held;
    int sleepers;
    int queue;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (l->held) {
        l->sleepers++;
        // Whoever wakes this thread hands it the lock.
        sleep(&l->queue, &l->guard);
        return;
    }
    l->held = 1;
    l->guard = 0;
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (l->sleepers == 0) {
        l->held = 0;
    } else {
        l->sleepers--;
        wakeup(&l->queue);
    }
    l->guard = 0;
}
