// Never goes back to its own priority.
#include "lockgrade.h"

typedef struct {
    int held;
    int holder;
    int own_priority; // the holder's, before anybody lent it theirs
    int waiting[MAX_THREADS];
} lock_t;

static void give_to(lock_t *l, int thread) {
    l->held = 1;
    l->holder = thread;
    l->own_priority = get_priority(thread);
}

static int most_urgent_waiter(lock_t *l) {
    int best = -1;
    for (int thread = 0; thread < thread_count(); thread++) {
        if (!l->waiting[thread]) continue;
        if (best < 0 || get_priority(thread) > get_priority(best)) best = thread;
    }
    return best;
}

void lock(lock_t *l) {
    int me = thread_id();
    DisableInterrupts();
    if (l->held) {
        int mine = get_priority(me);
        if (mine > get_priority(l->holder)) set_priority(l->holder, mine);
        l->waiting[me] = 1;
        park();
    } else {
        give_to(l, me);
    }
    EnableInterrupts();
}

void unlock(lock_t *l) {
    DisableInterrupts();
    int heir = most_urgent_waiter(l);
    if (heir < 0) {
        l->held = 0;
    } else {
        l->waiting[heir] = 0;
        give_to(l, heir);
        unpark(heir);
    }
    EnableInterrupts();
}
