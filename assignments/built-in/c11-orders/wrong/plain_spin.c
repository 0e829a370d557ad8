// The compiler may read a plain variable once and loop for ever.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (__atomic_exchange_n(&l->held, 1, __ATOMIC_ACQUIRE)) {
        while (l->held) {}
    }
}

void unlock(lock_t *l) {
    __atomic_store_n(&l->held, 0, __ATOMIC_RELEASE);
}
