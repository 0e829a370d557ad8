// One very long pause.
#include "lockgrade.h"

void lock(int *l) {
    while (TestAndSet(l, 1))
        for (volatile int left = 500000000; left--;) {}
}

void unlock(int *l) { *l = 0; }
