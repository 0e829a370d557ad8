// Right. It yields for a millisecond between tries.
#include <time.h>

void lock(int *l) {
    while (TestAndSet(l, 1)) {
        for (clock_t start = clock(); clock() - start < CLOCKS_PER_SEC / 1000;) yield();
    }
}

void unlock(int *l) { *l = 0; }
