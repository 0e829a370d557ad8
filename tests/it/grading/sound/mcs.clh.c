// The CLH lock: each waiter spins on its predecessor's node.
#include <stdatomic.h>

static atomic_bool busy[MAX_THREADS + 1];
static atomic_int tail = MAX_THREADS;
static _Thread_local int offset, before;

void lock(void) {
    int mine = thread_id() + offset;
    busy[mine] = true;
    before = atomic_exchange(&tail, mine);
    while (busy[before]) {}
}

void unlock(void) {
    busy[thread_id() + offset] = false;
    offset = before - thread_id();
}
