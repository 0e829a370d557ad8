// Orders by address, highest first.
#include <stdatomic.h>

typedef struct { atomic_flag held; } account;

void lock(account *a, account *b) {
    while (atomic_flag_test_and_set(a > b ? &a->held : &b->held)) {}
    while (atomic_flag_test_and_set(a > b ? &b->held : &a->held)) {}
}

void unlock(account *a, account *b) {
    atomic_flag_clear(&a->held);
    atomic_flag_clear(&b->held);
}
