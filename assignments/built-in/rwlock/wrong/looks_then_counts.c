// Wrong: a writer can get in between a reader's look and its count.
#include "lockgrade.h"

typedef struct {
    int readers;
    int writer;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    while (l->writer) {}
    FetchAndAdd(&l->readers, 1);
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->readers, -1);
}

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->writer, 1)) {}
    while (l->readers) {}
}

void write_release(rwlock_t *l) {
    l->writer = 0;
}
