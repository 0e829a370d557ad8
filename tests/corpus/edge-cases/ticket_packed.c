// Two halves of one word, used at both widths.
#include "lockgrade.h"

typedef union { unsigned long long both; struct { unsigned serving, issued; }; } lock_t;

void lock(lock_t *l) {
    lock_t seen = {FetchAndAdd(&l->both, 1ull << 32)};
    while (l->serving != seen.issued) {}
}

void unlock(lock_t *l) { l->serving++; }
