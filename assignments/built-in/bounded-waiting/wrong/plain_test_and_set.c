// Anybody may win, any number of times.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->held, 1)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
