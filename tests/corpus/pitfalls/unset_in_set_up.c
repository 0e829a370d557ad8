// Set-up allocates the flag and does not clear it.
#include <stdlib.h>

typedef struct {
    int *taken;
} lock_t;

void init(lock_t *l) { l->taken = malloc(sizeof(int)); }

void lock(lock_t *l) {
    while (TestAndSet(l->taken, 1)) {}
}

void unlock(lock_t *l) { *l->taken = 0; }
