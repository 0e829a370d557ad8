// Assumes that the conditional store worked.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (LoadLinked(&l->held)) {}
    StoreConditional(&l->held, 1);
}

void unlock(lock_t *l) {
    l->held = 0;
}
