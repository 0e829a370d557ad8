// Waiters give up the CPU, but never sleep.
#include "types.h"
#include "riscv.h"
#include "spinlock.h"
#include "sleeplock.h"
#include "proc.h"
#include "defs.h"

void initsleeplock(struct sleeplock *lock, char *name) {
    *lock = (struct sleeplock){ .name = name };
    initlock(&lock->lk, name);
}

// The caller holds the spinlock. A `pid` of 0 frees the lock.
static void set_holder(struct sleeplock *lock, int pid) {
    lock->pid = pid;
    lock->locked = pid != 0;
}

void acquiresleep(struct sleeplock *lock) {
    acquire(&lock->lk);
    while (lock->locked) {
        release(&lock->lk);
        yield();
        acquire(&lock->lk);
    }
    set_holder(lock, myproc()->pid);
    release(&lock->lk);
}

void releasesleep(struct sleeplock *lock) {
    acquire(&lock->lk);
    set_holder(lock, 0);
    release(&lock->lk);
}
