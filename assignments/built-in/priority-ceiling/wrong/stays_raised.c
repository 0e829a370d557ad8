// Saves its priority only after raising it, and so never comes down.
#include "lockgrade.h"

typedef struct {
    int held;
    int own_priority; // the holder's, before it rose to the ceiling
} lock_t;

void lock(lock_t *l) {
    int me = thread_id();
    set_priority(me, MAX_PRIORITY);
    while (TestAndSet(&l->held, 1)) yield();
    l->own_priority = get_priority(me);
}

void unlock(lock_t *l) {
    int own = l->own_priority;
    l->held = 0;
    set_priority(thread_id(), own);
}
