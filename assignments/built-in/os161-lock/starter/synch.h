#ifndef SYNCH_H
#define SYNCH_H

#include <spinlock.h>

struct lock {
    char *lk_name;
    // TODO: add what the lock needs.
};

// Returns a free lock, or NULL if there is no memory for one.
struct lock *lock_create(const char *name);
void lock_acquire(struct lock *lock);
void lock_release(struct lock *lock);

#endif
