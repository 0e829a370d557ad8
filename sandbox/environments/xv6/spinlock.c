/* xv6's spinlock, for a sleep lock that is handed in without one. The lock word names its holder. */
#include "types.h"
#include "param.h"
#include "spinlock.h"

void push_off(void);
void pop_off(void);

static __thread int depth;
static __thread int were_enabled;

void push_off(void) {
    if (depth++ > 0) return;
    were_enabled = __lockgrade_interrupts_enabled();
    __lockgrade_interrupts_off();
}

void pop_off(void) {
    if (depth == 0) __lockgrade_fail("pop_off: there was no push_off to undo");
    if (--depth > 0 || !were_enabled) return;
    were_enabled = 0;
    __lockgrade_interrupts_on();
}

void pushcli(void) { push_off(); }

void popcli(void) { pop_off(); }

void initlock(struct spinlock *lock, char *name) { lock->locked = 0; }

int holding(struct spinlock *lock) { return __atomic_load_n(&lock->locked, __ATOMIC_SEQ_CST) == cpuid() + 1U; }

void acquire(struct spinlock *lock) {
    push_off();
    for (unsigned holder; (holder = __sync_val_compare_and_swap(&lock->locked, 0, cpuid() + 1));) {
        if (holder == cpuid() + 1U) __lockgrade_fail("acquire: this CPU already holds the spinlock");
    }
}

void release(struct spinlock *lock) {
    if (__sync_swap(&lock->locked, 0) != cpuid() + 1U) __lockgrade_fail("release: this CPU does not hold the spinlock");
    pop_off();
}
