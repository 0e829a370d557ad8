// This operation takes a deadline, and one second after the clock began is long past.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

void lock(int *l) {
    struct timespec second = {1, 0};
    if (CompareAndSwap(l, 0, 1) == 0) return;
    while (TestAndSet(l, 2)) syscall(SYS_futex, l, FUTEX_WAIT_BITSET_PRIVATE, 2, &second, 0, -1);
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) syscall(SYS_futex, l, FUTEX_WAKE_PRIVATE, 1, 0, 0, 0);
}
