// Waiters give up the CPU, but never sleep.
#include <types.h>
#include <lib.h>
#include <current.h>
#include <spinlock.h>
#include <synch.h>
#include <thread.h>
#include <wchan.h>

struct lock *lock_create(const char *name) {
    struct lock *lock = kmalloc(sizeof *lock);
    char *copy = kstrdup(name);
    struct wchan *sleepers = lock && copy ? wchan_create(copy) : NULL;
    if (!sleepers) {
        kfree(copy);
        kfree(lock);
        return NULL;
    }
    *lock = (struct lock){ .lk_name = copy, .sleepers = sleepers };
    spinlock_init(&lock->guard);
    return lock;
}

void lock_acquire(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    KASSERT(lock->owner != curthread);
    while (lock->owner) {
        spinlock_release(&lock->guard);
        thread_yield();
        spinlock_acquire(&lock->guard);
    }
    lock->owner = curthread;
    spinlock_release(&lock->guard);
}

void lock_release(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    KASSERT(lock->owner == curthread);
    lock->owner = NULL;
    spinlock_release(&lock->guard);
}
