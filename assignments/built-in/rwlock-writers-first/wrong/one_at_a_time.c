// Wrong: a mutex under other names, so readers keep each other out.
#include "lockgrade.h"

typedef struct {
    int busy;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    while (TestAndSet(&l->busy, 1)) {}
}

void read_release(rwlock_t *l) {
    l->busy = 0;
}

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->busy, 1)) {}
}

void write_release(rwlock_t *l) {
    l->busy = 0;
}
