// Takes both accounts under one guard, and keeps the guard while it waits.
#include "lockgrade.h"

typedef struct {
    int held;
} account_t;

static int guard;

void lock(account_t *from, account_t *to) {
    while (TestAndSet(&guard, 1)) {}
    while (TestAndSet(&from->held, 1)) {}
    while (TestAndSet(&to->held, 1)) {}
    guard = 0;
}

void unlock(account_t *from, account_t *to) {
    from->held = 0;
    to->held = 0;
}
