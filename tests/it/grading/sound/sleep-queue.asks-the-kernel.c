// Learns from wakeup whether anybody was asleep.
#include <stdatomic.h>

typedef struct { atomic_int guard; int held; } lock_t;

void lock(lock_t *l) {
    while (atomic_exchange(&l->guard, 1)) {}
    if (l->held) {
        sleep(l, &l->guard);
    } else {
        l->held = 1;
        l->guard = 0;
    }
}

void unlock(lock_t *l) {
    while (atomic_exchange(&l->guard, 1)) {}
    if (!wakeup(l)) l->held = 0;
    l->guard = 0;
}
