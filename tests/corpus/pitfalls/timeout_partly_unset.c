// The nanoseconds of its timeout are never set.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

void lock(int *l) {
    struct timespec second;
    second.tv_sec = 1;
    if (CompareAndSwap(l, 0, 1) == 0) return;
    while (TestAndSet(l, 2)) syscall(SYS_futex, l, FUTEX_WAIT_PRIVATE, 2, &second, 0, 0);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) syscall(SYS_futex, l, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}
