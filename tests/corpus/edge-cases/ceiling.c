// The holder runs at the highest priority.
#include "lockgrade.h"

typedef struct { int busy, before; } lock_t;

void lock(lock_t *l) {
    int before = get_priority(thread_id());
    set_priority(thread_id(), MAX_PRIORITY);
    while (TestAndSet(&l->busy, 1)) {}
    l->before = before;
}

void unlock(lock_t *l) {
    int before = l->before;
    l->busy = 0;
    set_priority(thread_id(), before);
}
