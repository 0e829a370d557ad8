// A counter in a loop of two reads.
#include "lockgrade.h"

static int wants[2], defers;

void lock(void) {
    int me = thread_id();
    unsigned spins = 0;
    wants[me] = 1;
    defers = me;
    while (wants[!me] && defers == me)
        if (++spins % 10 == 0) yield();
}

void unlock(void) { wants[thread_id()] = 0; }
