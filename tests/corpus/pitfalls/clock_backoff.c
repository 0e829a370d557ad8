// Correct test-and-set with a 100 ns clock-based back-off.
#include <time.h>
typedef struct {
    int held;
} lock_t;
static void delay(long ns) {
    struct timespec a, b;
    clock_gettime(CLOCK_MONOTONIC, &a);
    do clock_gettime(CLOCK_MONOTONIC, &b);
    while ((b.tv_sec - a.tv_sec) * 1000000000LL + b.tv_nsec - a.tv_nsec < ns);
}
void lock(lock_t *l) {
    while (TestAndSet(&l->held, 1)) delay(100);
}
void unlock(lock_t *l) { l->held = 0; }
