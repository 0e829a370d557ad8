// A lock whose waiters sleep, for the OS/161 kernel.
#include <types.h>
#include <lib.h>
#include <current.h>
#include <spinlock.h>
#include <synch.h>
#include <thread.h>
#include <wchan.h>

struct lock *lock_create(const char *name) {
    struct lock *lock = kmalloc(sizeof *lock);
    if (!lock) return NULL;
    // TODO: keep a copy of the name, and prepare the members that you add.
    return lock;
}

void lock_acquire(struct lock *lock) {
    // TODO: sleep until the lock is free, and take it.
}

void lock_release(struct lock *lock) {
    // TODO: free the lock, and wake a thread that waits for it.
}
