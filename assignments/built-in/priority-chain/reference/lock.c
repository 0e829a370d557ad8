// A waiter lends its priority all along the chain. A release keeps what other locks' waiters lent.
#include "lockgrade.h"

typedef struct {
    int held;
    int holder;
} lock_t;

static lock_t *waits_for[MAX_THREADS];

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

// The thread's own priority, or that of the most urgent waiter for a lock that it holds.
static int priority_due(int holder) {
    int due = holder + 1;
    for (int thread = 0; thread < thread_count(); thread++) {
        lock_t *wanted = waits_for[thread];
        if (wanted == NULL || wanted->holder != holder) continue;
        if (get_priority(thread) > due) due = get_priority(thread);
    }
    return due;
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
    set_priority(me, priority_due(me));
    EnableInterrupts();
}
