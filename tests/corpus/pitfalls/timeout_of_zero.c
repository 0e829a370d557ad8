// A timeout of zero has run out before the wait begins, so it only polls.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

void lock(int *l) {
    struct timespec none = {0, 0};
    if (CompareAndSwap(l, 0, 1) == 0) return;
    while (TestAndSet(l, 2)) syscall(SYS_futex, l, FUTEX_WAIT_PRIVATE, 2, &none, 0, 0);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) syscall(SYS_futex, l, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}
