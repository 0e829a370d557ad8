// Two opposite transfers deadlock.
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
    take(to);
}

void unlock(account_t *from, account_t *to) {
    from->held = 0;
    to->held = 0;
}
