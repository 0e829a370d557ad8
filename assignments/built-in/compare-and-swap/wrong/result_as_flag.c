// Takes the old value for a success flag.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (!CompareAndSwap(&l->held, 0, 1)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
