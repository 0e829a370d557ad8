// Writers count themselves while they wait, and readers stand back until that count is 0.
#include "lockgrade.h"

typedef struct {
    int users; // the readers inside, or -1 under a writer
    int writers_waiting;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    for (;;) {
        int seen = l->users;
        if (seen >= 0 && !l->writers_waiting && CompareAndSwap(&l->users, seen, seen + 1) == seen) return;
    }
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->users, -1);
}

void write_acquire(rwlock_t *l) {
    FetchAndAdd(&l->writers_waiting, 1);
    while (CompareAndSwap(&l->users, 0, -1) != 0) {}
    FetchAndAdd(&l->writers_waiting, -1);
}

void write_release(rwlock_t *l) {
    l->users = 0;
}
