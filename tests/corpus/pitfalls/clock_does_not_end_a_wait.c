// Release waits, by the clock, for a count that only ever moves away.
#include <time.h>

static int entries;

void lock(int *l) {
    while (TestAndSet(l, 1)) {}
    entries++;
}

void unlock(int *l) {
    while (entries != 0) {
        for (clock_t start = clock(); clock() - start < 2;) {}
    }
    *l = 0;
}
