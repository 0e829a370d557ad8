// Wrong: a reader and a writer each announce themselves, and wait for the other.
#include "lockgrade.h"

typedef struct {
    int readers;
    int writer;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    FetchAndAdd(&l->readers, 1);
    while (l->writer) {}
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
