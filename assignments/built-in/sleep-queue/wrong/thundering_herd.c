// Wakes everyone to compete again, so a sleeper can lose every time.
#include "lockgrade.h"

typedef struct {
    int guard;
    int held;
    int queue;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    while (l->held) {
        sleep(&l->queue, &l->guard);
        while (TestAndSet(&l->guard, 1)) {}
    }
    l->held = 1;
    l->guard = 0;
}

void unlock(lock_t *l) {
    while (TestAndSet(&l->guard, 1)) {}
    l->held = 0;
    wakeup_all(&l->queue);
    l->guard = 0;
}
