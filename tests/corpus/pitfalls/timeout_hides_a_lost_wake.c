// A woken thread takes the lock as 1, so the next sleeper waits for its timeout.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>

void lock(int *l) {
    struct timespec moment = {0, 1000000};
    while (CompareAndSwap(l, 0, 1) != 0) {
        CompareAndSwap(l, 1, 2);
        syscall(SYS_futex, l, FUTEX_WAIT, 2, &moment, 0, 0);
    }
}

void unlock(int *l) {
    if (TestAndSet(l, 0) == 2) syscall(SYS_futex, l, FUTEX_WAKE, 1, 0, 0, 0);
}
