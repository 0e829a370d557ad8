// Locks two accounts for a transfer.
#include "lockgrade.h"

typedef struct {
    int number; // different for each account
    int held;   // 0 while the account is free
} account_t;

// Runs once for each account, before any thread starts.
void init(account_t *account, int id) {
    account->number = id;
}

void lock(account_t *from, account_t *to) {
    // TODO: lock both accounts, whatever other transfers are under way.
}

void unlock(account_t *from, account_t *to) {
    // TODO: free both accounts.
}
