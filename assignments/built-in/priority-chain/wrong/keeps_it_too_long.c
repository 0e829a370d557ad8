// Keeps every loan until its last release, even one for a lock that it has passed on.
#include "lockgrade.h"

typedef struct {
    int held;
    int holder;
} lock_t;

static lock_t *waits_for[MAX_THREADS];
static int locks_held[MAX_THREADS];

static void lend(lock_t *l, int priority) {
    for (; l != NULL; l = waits_for[l->holder]) {
        if (get_priority(l->holder) < priority) set_priority(l->holder, priority);
    }
}

static int most_urgent_waiter(lock_t *l) {
    int best = -1;
    for (int thread = 0; thread < thread_count(); thread++) {
        if (waits_for[thread] != l) continue;
        if (best < 0 || get_priority(thread) > get_priority(best)) best = thread;
    }
    return best;
}

void lock(lock_t *l) {
    int me = thread_id();
    DisableInterrupts();
    if (l->held) {
        lend(l, get_priority(me));
        waits_for[me] = l;
        park();
    } else {
        l->held = 1;
        l->holder = me;
    }
    locks_held[me]++;
    EnableInterrupts();
}

void unlock(lock_t *l) {
    int me = thread_id();
    DisableInterrupts();
    int heir = most_urgent_waiter(l);
    if (heir < 0) {
        l->held = 0;
        l->holder = 0;
    } else {
        waits_for[heir] = NULL;
        l->holder = heir;
        unpark(heir);
    }
    if (--locks_held[me] == 0) set_priority(me, me + 1);
    EnableInterrupts();
}
