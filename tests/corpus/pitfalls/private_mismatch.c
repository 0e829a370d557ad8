// Waits with FUTEX_WAIT_PRIVATE, wakes with FUTEX_WAKE. On Linux these are different futexes: it
// hangs.
#define _GNU_SOURCE
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>
typedef struct {
    atomic_int state;
} lock_t;
void lock(lock_t *l) {
    int c = 0;
    if (atomic_compare_exchange_strong(&l->state, &c, 1)) return;
    while (atomic_exchange(&l->state, 2)) syscall(SYS_futex, &l->state, FUTEX_WAIT_PRIVATE, 2, NULL, NULL, 0);
}
void unlock(lock_t *l) {
    if (atomic_exchange(&l->state, 0) == 2) syscall(SYS_futex, &l->state, FUTEX_WAKE, 1, NULL, NULL, 0);
}
static lock_t the;
static void *other(void *p) {
    lock(&the);
    unlock(&the);
    return p;
}
int main(void) {
    pthread_t t;
    lock(&the);
    pthread_create(&t, 0, other, 0);
    usleep(200000);
    unlock(&the);
    pthread_join(t, 0);
    puts("done");
}
