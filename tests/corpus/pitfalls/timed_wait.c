// unlock never wakes anyone: every wake-up is lost, and waiters sleep out a one-hour timeout.
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <time.h>
typedef struct {
    int state;
} lock_t;
void lock(lock_t *l) {
    for (int i = 0; i < 100; i++)
        if (!TestAndSet(&l->state, 1)) return;
    struct timespec ts = {3600, 0};
    while (TestAndSet(&l->state, 1)) syscall(SYS_futex, &l->state, FUTEX_WAIT, 1, &ts, 0, 0);
}
void unlock(lock_t *l) { l->state = 0; }
