// Linux refuses a whole second in tv_nsec, so every wait fails at once and nobody sleeps.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

void lock(int *l) {
    struct timespec second = {0, 1000000000};
    if (CompareAndSwap(l, 0, 1) == 0) return;
    while (TestAndSet(l, 2)) syscall(SYS_futex, l, FUTEX_WAIT_PRIVATE, 2, &second, 0, 0);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) syscall(SYS_futex, l, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}
