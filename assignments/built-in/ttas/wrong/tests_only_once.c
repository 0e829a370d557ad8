// After losing one race it goes back to spinning on the write.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    while (l->held) {}
    while (TestAndSet(&l->held, 1)) {}
}

void unlock(lock_t *l) {
    l->held = 0;
}
