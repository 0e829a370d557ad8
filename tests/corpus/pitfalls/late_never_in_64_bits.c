// Right: counters of 64 bits never wrap.
#include <stdint.h>

typedef struct {
    uint64_t next, serving;
} lock_t;

void lock(lock_t *l) {
    uint64_t ticket = FetchAndAdd(&l->next, 1);
    while (l->serving < ticket) {}
}

void unlock(lock_t *l) { l->serving++; }
