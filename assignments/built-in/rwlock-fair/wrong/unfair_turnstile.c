// Wrong: everybody passes one turnstile, but a thread can lose the race for it every time.
#include "lockgrade.h"

typedef struct {
    int turnstile;
    int readers;
} rwlock_t;

void read_acquire(rwlock_t *l) {
    while (TestAndSet(&l->turnstile, 1)) {}
    FetchAndAdd(&l->readers, 1);
    l->turnstile = 0;
}

void read_release(rwlock_t *l) {
    FetchAndAdd(&l->readers, -1);
}

void write_acquire(rwlock_t *l) {
    while (TestAndSet(&l->turnstile, 1)) {}
    while (l->readers) {}
}

void write_release(rwlock_t *l) {
    l->turnstile = 0;
}
