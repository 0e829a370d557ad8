// Right. It adds up how long it waited and how long it was held.
#include <time.h>

typedef struct {
    int taken;
    long long waited, held, since;
} lock_t;

static long long now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000000LL + t.tv_nsec;
}

void lock(lock_t *l) {
    long long start = now();
    while (TestAndSet(&l->taken, 1)) {}
    l->since = now();
    l->waited += l->since - start;
}

void unlock(lock_t *l) {
    l->held += now() - l->since;
    l->taken = 0;
}
