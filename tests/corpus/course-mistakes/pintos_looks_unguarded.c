// Wrong: the timer can strike between the look at the holder and the masking.
#include "threads/synch.h"
#include "threads/interrupt.h"
#include "threads/thread.h"

void lock_init(struct lock *lock) { lock->holder = NULL; }

void lock_acquire(struct lock *lock) {
    while (lock->holder) thread_yield();
    enum intr_level level = intr_disable();
    lock->holder = thread_current();
    intr_set_level(level);
}

void lock_release(struct lock *lock) { lock->holder = NULL; }
