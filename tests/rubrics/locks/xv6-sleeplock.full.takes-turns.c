// Hands the lock to its waiters in order, with a struct of its own.
#include "types.h"
#include "spinlock.h"
#include "proc.h"
#include "defs.h"

struct sleeplock {
    struct spinlock guard;
    int holder, waiting;
    int queue[8];
};

void initsleeplock(struct sleeplock *lock, char *name) { initlock(&lock->guard, name); }

void acquiresleep(struct sleeplock *lock) {
    int me = myproc()->pid;
    acquire(&lock->guard);
    if (lock->holder) lock->queue[lock->waiting++] = me;
    else lock->holder = me;
    while (lock->holder != me) sleep(lock, &lock->guard);
    release(&lock->guard);
}

void releasesleep(struct sleeplock *lock) {
    acquire(&lock->guard);
    lock->holder = lock->queue[0];
    for (int place = 0; place < lock->waiting; place++) lock->queue[place] = lock->queue[place + 1];
    if (lock->holder) lock->waiting--;
    wakeup(lock);
    release(&lock->guard);
}
