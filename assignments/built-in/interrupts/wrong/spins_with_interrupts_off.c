// Waits for a preempted holder without ever letting it run.
#include "lockgrade.h"

typedef struct {
    int held;
} lock_t;

void lock(lock_t *l) {
    DisableInterrupts();
    while (l->held) {}
    l->held = 1;
    EnableInterrupts();
}

void unlock(lock_t *l) {
    l->held = 0;
}
