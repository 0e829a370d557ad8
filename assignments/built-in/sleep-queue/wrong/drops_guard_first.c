// The wake-up can come between letting go of the guard and falling asleep.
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
        l->guard = 0;
        sleep(&l->queue, NULL);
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
