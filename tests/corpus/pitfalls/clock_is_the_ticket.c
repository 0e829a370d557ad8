// The earlier time goes first, and two threads may read the same time.
#include <time.h>

static volatile long long since[2];
static volatile int choosing[2];

void lock(int *l, int me) {
    struct timespec t;
    choosing[me] = 1;
    clock_gettime(CLOCK_MONOTONIC, &t);
    since[me] = t.tv_sec * 1000000000LL + t.tv_nsec + 1;
    choosing[me] = 0;
    while (choosing[1 - me]) {}
    while (since[1 - me] && since[1 - me] < since[me]) {}
}

void unlock(int *l, int me) { since[me] = 0; }
