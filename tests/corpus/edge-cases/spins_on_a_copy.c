// Reads the word once, and waits on its own copy.
#include "lockgrade.h"

void lock(int *l) {
    int seen = TestAndSet(l, 1);
    for (unsigned spins = 0; seen; spins++) {}
}

void unlock(int *l) { *l = 0; }
