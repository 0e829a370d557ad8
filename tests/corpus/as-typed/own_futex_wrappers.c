// Its own futex_wait and futex_wake, with other signatures than the textbook's.
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

extern long syscall(long number, ...);
enum { UNLOCKED, LOCKED, CONTENDED };

static long futex(int *word, int op, int value, const struct timespec *timeout, int *other, int mask) {
    return syscall(__NR_futex, word, op, value, timeout, other, mask);
}
static void futex_wait(int *word) { futex(word, FUTEX_WAIT | FUTEX_PRIVATE_FLAG, CONTENDED, NULL, NULL, 0); }
static void futex_wake(int *word) { futex(word, FUTEX_WAKE | FUTEX_PRIVATE_FLAG, 1, NULL, NULL, 0); }

void mutex_lock(int *m) {
    if (__sync_val_compare_and_swap(m, UNLOCKED, LOCKED) == UNLOCKED) return;
    while (__sync_lock_test_and_set(m, CONTENDED) != UNLOCKED) futex_wait(m);
}

void mutex_unlock(int *m) {
    if (__sync_fetch_and_sub(m, 1) == LOCKED) return;
    __sync_lock_release(m);
    futex_wake(m);
}
