// Only the seventh try is not atomic, so the turns are not alike.
#include "lockgrade.h"

void lock(int *l) {
    for (int tries = 0; tries < 20; tries++) {
        if (*l) continue;
        if (tries == 7) {
            *l = 1;
            return;
        }
        if (!TestAndSet(l, 1)) return;
    }
    while (TestAndSet(l, 1)) {}
}

void unlock(int *l) { *l = 0; }
