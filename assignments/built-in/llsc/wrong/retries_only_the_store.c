// A failed conditional store needs a new linked load.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (LoadLinked(&l->held)) {}
    while (!StoreConditional(&l->held, 1)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
