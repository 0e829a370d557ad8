// Wrong: a writer can come and get in between a reader's look and its count.
#include "lockgrade.h"

typedef struct {
    int readers;
    int writers; // waiting or inside
    int writing;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    while (l->writers) {}
    FetchAndAdd(&l->readers, 1);
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->readers, -1);
}

void write_acquire(rwlock_t *l) {
    FetchAndAdd(&l->writers, 1);
    while (TestAndSet(&l->writing, 1)) {}
    while (l->readers) {}
}

void write_release(rwlock_t *l) {
    l->writing = 0;
    FetchAndAdd(&l->writers, -1);
}
