// Names a victim instead of giving a turn.
#include <stdatomic.h>

static atomic_bool interested[2];
static atomic_int victim;

void lock(void) {
    interested[thread_id()] = true;
    victim = thread_id();
    while (interested[!thread_id()] && victim == thread_id()) {}
}

void unlock(void) { interested[thread_id()] = false; }
