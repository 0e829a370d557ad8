// Two opposite transfers can retry in step for ever.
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
    for (;;) {
        take(from);
        if (!TestAndSet(&to->held, 1)) return;
        from->held = 0;
    }
}

void unlock(account_t *from, account_t *to) {
    from->held = 0;
    to->held = 0;
}
