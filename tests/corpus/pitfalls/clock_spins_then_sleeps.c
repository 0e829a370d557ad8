// Right. It spins for 50 microseconds, and then sleeps.
#include <time.h>

static long long microseconds(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000LL + t.tv_nsec / 1000;
}

void lock(int *l) {
    long long start = microseconds();
    while (microseconds() - start < 50) {
        if (CompareAndSwap(l, 0, 1) == 0) return;
    }
    while (TestAndSet(l, 2)) futex_wait(l, 2);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) futex_wake(l, 1);
}
