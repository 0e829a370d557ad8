// Fischer's lock, which counts on a rival's store arriving within a millisecond.
#include <time.h>

void lock(volatile int *l, int me) {
    do {
        while (*l) {}
        *l = me + 1;
        clock_t start = clock();
        while (clock() - start < CLOCKS_PER_SEC / 1000) {}
    } while (*l != me + 1);
}

void unlock(volatile int *l) { *l = 0; }
