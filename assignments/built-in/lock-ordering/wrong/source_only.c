// Locks only the account that pays.
#include "lockgrade.h"

typedef struct {
    int number;
    int held;
} account_t;

void init(account_t *account, int id) {
    account->number = id;
}

static void take(account_t *account) {
    while (TestAndSet(&account->held, 1)) {}
}

void lock(account_t *from, account_t *to) {
    take(from);
}

void unlock(account_t *from, account_t *to) {
    from->held = 0;
    to->held = 0;
}
