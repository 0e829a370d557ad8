// Hands the lock to every sleeper.
#include "lockgrade.h"

typedef struct {
    int guard;
    int held;
    int queue;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (l->held) {
        // Whoever wakes this thread hands it the lock.
        sleep(&l->queue, &l->guard);
        return;
    }
    l->held = 1;
    l->guard = 0;
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    if (wakeup_all(&l->queue) == 0) l->held = 0;
    l->guard = 0;
}
