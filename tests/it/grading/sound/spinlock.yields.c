// Yields after each try, and has fences to spare.
#include <sched.h>

static volatile int held;

void lock(void) {
    while (__sync_lock_test_and_set(&held, 1)) sched_yield();
    __sync_synchronize();
}

void unlock(void) {
    __sync_synchronize();
    __sync_lock_release(&held);
}
