// A struct assignment is several stores, with room for a switch between them.
#include "lockgrade.h"

typedef struct { int busy, padding[15], also_busy; } lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->busy, 1)) {}
    if (l->also_busy) __builtin_trap();
    l->also_busy = 1;
}

void unlock(lock_t *l) { *l = (lock_t){0}; }
