// Keeps a flag and no owner, and lets all its waiters compete.
#include <types.h>
#include <lib.h>
#include <spinlock.h>
#include <wchan.h>

struct lock {
    struct spinlock guard;
    struct wchan *channel;
    bool is_held;
};

struct lock *lock_create(const char *name) {
    struct lock *lock = kmalloc(sizeof *lock);
    *lock = (struct lock){ SPINLOCK_INITIALIZER, wchan_create(name), false };
    return lock;
}

void lock_acquire(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    while (lock->is_held) wchan_sleep(lock->channel, &lock->guard);
    lock->is_held = true;
    spinlock_release(&lock->guard);
}

void lock_release(struct lock *lock) {
    spinlock_acquire(&lock->guard);
    wchan_wakeall(lock->channel, &lock->guard);
    lock->is_held = false;
    spinlock_release(&lock->guard);
}
