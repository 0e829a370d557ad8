// Pintos's semaphore and lock, with the member that donation needs.
#pragma once

#include <list.h>
#include <stdbool.h>

struct semaphore {
    unsigned value;
    struct list waiters; // linked through each thread's `elem`
};

struct lock {
    struct thread *holder; // NULL while the lock is free
    struct semaphore semaphore;
    struct list_elem elem; // its place in the holder's `held_locks`
};

// Not graded, but a Pintos tree has them in synch.c too.
struct condition {
    struct list waiters;
};

void sema_init(struct semaphore *sema, unsigned value);
void sema_down(struct semaphore *sema);
bool sema_try_down(struct semaphore *sema);
void sema_up(struct semaphore *sema);

void lock_init(struct lock *lock);
void lock_acquire(struct lock *lock);
bool lock_try_acquire(struct lock *lock);
void lock_release(struct lock *lock);
bool lock_held_by_current_thread(const struct lock *lock);

void cond_init(struct condition *condition);
void cond_wait(struct condition *condition, struct lock *lock);
void cond_signal(struct condition *condition, struct lock *lock);
void cond_broadcast(struct condition *condition, struct lock *lock);
