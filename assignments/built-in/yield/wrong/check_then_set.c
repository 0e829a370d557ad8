// Looks and sets in two steps.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (l->held) yield();
    l->held = 1;
}

void unlock(lock_t *l) {
    l->held = 0;
}
