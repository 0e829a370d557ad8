// A lock whose waiters sleep, for the xv6 kernel.
#include "types.h"
#include "riscv.h"
#include "spinlock.h"
#include "sleeplock.h"
#include "proc.h"
#include "defs.h"

// Runs once for each lock, before any process uses it.
void initsleeplock(struct sleeplock *lock, char *name) {
    // TODO: prepare the spinlock, and mark the lock as free.
}

void acquiresleep(struct sleeplock *lock) {
    // TODO: sleep until the lock is free, and take it.
}

void releasesleep(struct sleeplock *lock) {
    // TODO: free the lock, and tell those who wait for it.
}
