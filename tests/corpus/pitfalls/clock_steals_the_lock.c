// After a day, it takes the holder for dead.
#include <time.h>

void lock(int *l) {
    time_t start = time(NULL);
    while (TestAndSet(l, 1) && time(NULL) - start < 86400) {}
}

void unlock(int *l) { *l = 0; }
