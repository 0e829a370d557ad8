// Always searches from thread 0, so two threads can keep out a third.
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
    for (int next = 0; next < thread_count(); next++) {
        if (l->waiting[next]) {
            l->waiting[next] = 0;
            return;
        }
    }
    l->held = 0;
}
