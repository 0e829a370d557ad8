// Right. Release wakes only the bit of the next ticket.
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>

typedef struct {
    unsigned next, serving;
} lock_t;

void lock(lock_t *l) {
    unsigned ticket = FetchAndAdd(&l->next, 1), seen;
    while ((seen = l->serving) != ticket)
        syscall(SYS_futex, &l->serving, FUTEX_WAIT_BITSET_PRIVATE, seen, 0, 0, 1u << ticket % 32);
}

void unlock(lock_t *l) {
    unsigned next = ++l->serving;
    syscall(SYS_futex, &l->serving, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, 0, 0, 1u << next % 32);
}
