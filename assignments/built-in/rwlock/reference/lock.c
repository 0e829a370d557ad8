// One word counts the readers, so that looking and counting are one step.
#include "lockgrade.h"

typedef struct {
    int users; // the readers inside, or -1 under a writer
} rwlock_t;

void read_acquire(rwlock_t *l) {
    for (;;) {
        int seen = l->users;
        if (seen >= 0 && CompareAndSwap(&l->users, seen, seen + 1) == seen) return;
    }
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->users, -1);
}

void write_acquire(rwlock_t *l) {
    while (CompareAndSwap(&l->users, 0, -1) != 0) {}
}

void write_release(rwlock_t *l) {
    l->users = 0;
}
