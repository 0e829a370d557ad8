// Tests with a plain load, and ignores what the linked load saw.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    do {
        while (l->held) {}
        LoadLinked(&l->held);
    } while (!StoreConditional(&l->held, 1));
}

void unlock(lock_t *l) {
    l->held = 0;
}
