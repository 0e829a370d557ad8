// Each thread waits on its own bit, and release wakes its own bit too.
#include <linux/futex.h>
#include <sys/syscall.h>

void lock(int *l) {
    while (TestAndSet(l, 1)) syscall(SYS_futex, l, FUTEX_WAIT_BITSET, 1, 0, 0, 1 << thread_id());
}

void unlock(int *l) {
    *l = 0;
    syscall(SYS_futex, l, FUTEX_WAKE_BITSET, 1, 0, 0, 1 << thread_id());
}
