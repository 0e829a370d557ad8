// Wrong: in OS/161 1.99 the channel must be locked before the guard is let go.
#include <types.h>
#include <lib.h>
#include <spinlock.h>
#include <wchan.h>

struct lock { struct spinlock guard; struct wchan *waiters; bool taken; };

struct lock *lock_create(const char *name) {
    struct lock *lock = kmalloc(sizeof *lock);
    spinlock_init(&lock->guard);
    lock->waiters = wchan_create(name);
    lock->taken = false;
    return lock;
}

void lock_acquire(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    while (lock->taken) {
        spinlock_release(&lock->guard);
        wchan_lock(lock->waiters);
        wchan_sleep(lock->waiters);
        spinlock_acquire(&lock->guard);
    }
    lock->taken = true;
    spinlock_release(&lock->guard);
}

void lock_release(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    lock->taken = false;
    wchan_wakeone(lock->waiters);
    spinlock_release(&lock->guard);
}
