// Hands the lock to the next waiter round the ring of threads.
#include "lockgrade.h"

typedef struct {
    int held;
    int waiting[MAX_THREADS];
} lock_t;

void lock(lock_t *l) {
    int me = thread_id();
    l->waiting[me] = 1;
    while (l->waiting[me] && TestAndSet(&l->held, 1)) {}
    l->waiting[me] = 0;
}

void unlock(lock_t *l) {
    int me = thread_id(), threads = thread_count();
    for (int next = (me + 1) % threads; next != me; next = (next + 1) % threads) {
        if (l->waiting[next]) {
            l->waiting[next] = 0;
            return;
        }
    }
    l->held = 0;
}
