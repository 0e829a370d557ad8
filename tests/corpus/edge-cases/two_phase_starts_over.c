// A woken thread spins again, takes the lock as 1, and forgets the other sleepers.
#include "lockgrade.h"

void lock(int *l) {
    for (;;) {
        for (int tries = 0; tries < 1000; tries++)
            if (CompareAndSwap(l, 0, 1) == 0) return;
        if (TestAndSet(l, 2) == 0) return;
        futex_wait(l, 2);
    }
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake(l, 1);
}
