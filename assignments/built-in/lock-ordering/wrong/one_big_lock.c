// Every transfer waits for every other.
#include "lockgrade.h"

typedef struct {
    int number;
} account_t;

static int bank;

void lock(account_t *from, account_t *to) {
    while (TestAndSet(&bank, 1)) {}
}

void unlock(account_t *from, account_t *to) {
    bank = 0;
}
