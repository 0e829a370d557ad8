// Everybody takes the lower number first, so no cycle of waiters can form.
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
    int from_first = from->number < to->number;
    take(from_first ? from : to);
    take(from_first ? to : from);
}

void unlock(account_t *from, account_t *to) {
    from->held = 0;
    to->held = 0;
}
